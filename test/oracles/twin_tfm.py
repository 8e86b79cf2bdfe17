"""PyTorch twins of TFM-Tokenizer, its downstream transformer and BIOT, written from the method notes.

The two that classify also have the parts that pre-training adds, and their loss is the sum of the two tasks'.
A batch's `signal` is not yet scaled.
"""

import torch
from torch import nn
from torch.nn import functional as F

from twin_layers import Codebook, dropout, nearest


def holder(**members):
    module = nn.Module()
    for name, member in members.items():
        setattr(module, name, member)
    return module


class LinearAttention(nn.Module):
    def __init__(self, width, heads):
        super().__init__()
        self.heads = heads
        self.to_q, self.to_k, self.to_v = (nn.Linear(width, width, bias=False) for _ in range(3))
        self.to_out = nn.Linear(width, width)

    def forward(self, x):
        q, k, v = (layer(x).unflatten(2, (self.heads, -1)).transpose(1, 2) for layer in (self.to_q, self.to_k, self.to_v))
        mixed = q.shape[3] ** -0.5 * q.softmax(3) @ (k.softmax(2).transpose(2, 3) @ v)
        return self.to_out(mixed.transpose(1, 2).flatten(2))


class LinearStack(nn.Module):
    def __init__(self, width, heads, depth, rate=0):
        super().__init__()
        self.rate = rate

        def block():
            attention = holder(fn=LinearAttention(width, heads), norm=nn.LayerNorm(width))
            layers = holder(w1=nn.Linear(width, 4 * width), w2=nn.Linear(4 * width, width))
            return nn.ModuleList([attention, holder(fn=holder(fn=layers), norm=nn.LayerNorm(width))])

        self.layers = holder(layers=nn.ModuleList(block() for _ in range(depth)))

    def forward(self, x):
        for attention, mixing in self.layers.layers:
            x = x + dropout(attention.fn(attention.norm(x)), self.rate)
            x = x + mixing.fn.fn.w2(F.gelu(mixing.fn.fn.w1(mixing.norm(x))))
        return x


def sinusoid(count, width):
    angles = torch.arange(count)[:, None] / 10000 ** (torch.arange(0, width, 2) / width)
    return torch.stack([angles.sin(), angles.cos()], 2).flatten(1)


def stages(widths, kernel, stride):
    layers = []
    for inputs, outputs in zip([1, *widths], widths):
        layers += [nn.Conv1d(inputs, outputs, kernel, stride), nn.GELU(), nn.GroupNorm(16, outputs)]
        kernel = stride = 1
    return nn.Sequential(*layers)


def swap(x):
    """Exchanges the last two axes. A transpose would hand group norm a gradient whose layout PyTorch 1.13 misreads."""
    return torch.stack(x.unbind(1), 2)


def scaled(signal):
    return signal / (signal.abs().quantile(0.95, -1, keepdim=True) + 1e-8)


def magnitudes(signal, taper):
    """[..., sample] to [..., frame, bin]."""
    return torch.fft.rfft(signal.unfold(-1, 200, 100) * taper).abs()


class SumCodebook(nn.Module):
    def __init__(self, codes, width):
        super().__init__()
        self.embedding = nn.Module()
        self.embedding.register_buffer("weight", (2 * torch.rand(codes, width) - 1) / codes)
        self.register_buffer("ema_w", self.embedding.weight.clone())
        self.register_buffer("cluster_size", torch.zeros(codes))

    @torch.no_grad()
    def forward(self, vectors):
        table = self.embedding.weight
        ids = nearest(vectors, table)
        if self.training:
            self.cluster_size = 0.99 * self.cluster_size + 0.01 * torch.bincount(ids, minlength=len(table))
            self.ema_w = (0.99 * self.ema_w).index_add_(0, ids, vectors, alpha=0.01)
            total = self.cluster_size.sum()
            smoothed = total * (self.cluster_size + 1e-5) / (total + len(table) * 1e-5)
            self.embedding.weight = self.ema_w / smoothed[:, None]
        return table[ids], ids


class Tfm(nn.Module):
    def __init__(self, settings):
        super().__init__()
        self.settings = settings
        width, band_width, inputs = settings["width"], settings["frequencyWidth"], settings["inputs"]
        path_width = width // 2 if inputs == "both" else width

        def stack(width, depth):
            return holder(transformer=LinearStack(width, settings["heads"], settings[depth], settings["dropout"]))

        if inputs != "waveform":
            self.freq_patch_embedding = stages([band_width] * 3, 5, 5)
            self.trans_freq_encoder = stack(band_width, "frequencyDepth")
            self.freq_patch_embedding_2 = nn.Sequential(nn.Conv1d(band_width, path_width // 4, 5, 5))
            self.freq_patch_embedding_2_atten = nn.Sequential(nn.Conv1d(band_width, path_width // 4, 5, 5), nn.Sigmoid())
        if inputs != "spectrogram":
            self.temporal_patch_embedding = stages([width, width, path_width], 200, 100)
        self.trans_temporal_encoder = stack(width, "temporalDepth")
        self.quantizer = Codebook(settings["codes"], width, False, True) if settings["resetDeadCodes"] else SumCodebook(settings["codes"], width)
        self.trans_decoder = stack(width, "decoderDepth")
        self.decoder = nn.Sequential(nn.Linear(width, width), nn.Tanh(), nn.Linear(width, 100))

    def placed(self, x):
        return x + sinusoid(*x.shape[1:]) if self.settings["positions"] else x

    def encode(self, signal, spectrogram):
        paths = []
        if self.settings["inputs"] != "waveform":
            bands = swap(self.freq_patch_embedding(spectrogram.reshape(-1, 1, 100)))
            bands = swap(self.trans_freq_encoder.transformer(self.placed(bands)))
            gated = self.freq_patch_embedding_2(bands) * self.freq_patch_embedding_2_atten(bands)
            paths.append(gated.reshape(*spectrogram.shape[:2], -1))
        if self.settings["inputs"] != "spectrogram":
            paths.append(swap(self.temporal_patch_embedding(signal[:, None])))
        return F.normalize(self.trans_temporal_encoder.transformer(self.placed(torch.cat(paths, 2))), dim=2)

    def quantize(self, z):
        codes, ids = self.quantizer(z.flatten(0, 1))
        return codes.view_as(z), ids.view(z.shape[:2])

    def spectrogram(self, signal):
        return magnitudes(signal, torch.hann_window(200))[..., :100]

    def tokenize(self, signal):
        """Ids [window, frame] of scaled single-channel windows."""
        return self.quantize(self.encode(signal, self.spectrogram(signal)))[1]

    def forward(self, batch):
        signal = scaled(batch["signal"])
        target = self.spectrogram(signal)
        reconstruction, commitment, all_ids = 0, 0, []
        for shown in (batch["shown"][0], 1 - batch["shown"][0]):
            z = self.encode(signal, target * shown)
            codes, ids = self.quantize(z)
            rebuilt = self.decoder(self.trans_decoder.transformer(z + (codes - z).detach()))
            reconstruction = reconstruction + F.mse_loss(rebuilt, target)
            commitment = commitment + F.mse_loss(z, codes)
            all_ids.append(ids)
        loss = reconstruction + self.settings["commitmentWeight"] * commitment
        return {"loss": loss, "spectrogram": reconstruction, "commitment": commitment, "ids": torch.cat(all_ids)}


class TfmTransformer(nn.Module):
    def __init__(self, settings):
        super().__init__()
        width = settings["codeWidth"]
        self.eeg_token_embedding = nn.Embedding(settings["codes"] + 1, width)
        self.channel_embed = nn.Embedding(len(settings.get("channelNames", range(16))), width)
        self.cls_token = nn.Parameter(torch.zeros(1, 1, width))
        self.LAT = LinearStack(width, settings["heads"], settings["depth"], 0.2)
        self.classification_head = nn.Linear(width, settings["classes"])
        self.token_head = nn.Linear(width, settings["codes"])

    def states(self, ids):
        """[window, channel, frame] to [window, 1 + channel * frame, width]."""
        _, channels, frames = ids.shape
        x = self.eeg_token_embedding(ids) + self.channel_embed.weight[:channels, None] + sinusoid(frames, self.cls_token.shape[2])
        return self.LAT(torch.cat([self.cls_token.expand(len(x), 1, -1), dropout(x.flatten(1, 2), 0.1)], 1))

    def logits(self, ids):
        return self.classification_head(self.states(ids)[:, 0])

    def classification(self, batch):
        return F.cross_entropy(self.logits(batch["tokens"]), batch["labels"], label_smoothing=0.1)

    def masked_loss(self, ids, hidden):
        states = self.states(ids.masked_fill(hidden, len(self.eeg_token_embedding.weight) - 1))[:, 1:]
        return F.cross_entropy(self.token_head(states[hidden.flatten(1)]), ids[hidden])

    def forward(self, batch):
        ids, hidden = batch["tokens"], batch["hidden"] > 0
        pretraining, logits = self.masked_loss(ids, hidden) + self.masked_loss(ids, ~hidden), self.logits(ids)
        loss = pretraining + F.cross_entropy(logits, batch["labels"], label_smoothing=0.1)
        return {"loss": loss, "pretraining": pretraining, "logits": logits}


class Biot(nn.Module):
    def __init__(self, settings):
        super().__init__()
        width = settings["width"]
        self.patch_embedding = holder(projection=nn.Linear(101, width))
        self.transformer = LinearStack(width, settings["heads"], settings["depth"])
        self.channel_tokens = nn.Embedding(len(settings["channelNames"]), width)
        self.prediction = nn.Sequential(nn.Linear(width, width), nn.GELU(), nn.Linear(width, width))
        self.head = nn.Linear(width, settings["classes"])

    def placed(self, signal):
        """[window, channel, sample] to [window, channel * frame, width]."""
        x = self.patch_embedding.projection(magnitudes(scaled(signal), 1))
        return (x + self.channel_tokens.weight[: x.shape[1], None] + sinusoid(*x.shape[2:])).flatten(1, 2)

    def pooled(self, sequence):
        return self.transformer(sequence).mean(1)

    def logits(self, signal):
        return self.head(F.elu(self.pooled(self.placed(signal))))

    def forward(self, batch):
        sequence, logits = self.placed(batch["signal"]), self.logits(batch["signal"])
        intact = F.normalize(self.pooled(sequence))
        damaged = F.normalize(self.prediction(self.pooled(sequence[:, batch["present"][0] > 0])))
        pretraining = F.cross_entropy(intact @ damaged.T / 0.2, torch.arange(len(sequence)))
        loss = pretraining + F.cross_entropy(logits, batch["labels"], label_smoothing=0.1)
        return {"loss": loss, "pretraining": pretraining, "logits": logits}
