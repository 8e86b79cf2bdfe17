"""PyTorch twins of one band's VQ-VAE and of BandVQ's encoder, written from the method notes with PyTorch's own STFT and attention."""

import torch
from torch import nn
from torch.nn import functional as F

from twin_layers import ResidualQuantizer, dropout


class Stage(nn.Module):
    def __init__(self, inputs, outputs, kernel, stride):
        super().__init__()
        self.conv = nn.Conv2d(inputs, outputs, (1, kernel), (1, stride), (0, 1))
        self.norm = nn.GroupNorm(4, outputs)

    def forward(self, x):
        return F.gelu(self.norm(self.conv(x)))


def stft_loss(rebuilt, target, sizes):
    losses = []
    for size in (size for size in sizes if size <= target.shape[1]):
        window = torch.hann_window(size)
        spectra = (torch.stft(x, size, size // 4, window=window, center=False, return_complex=True) for x in (rebuilt, target))
        a, b = ((s.real**2 + s.imag**2 + 1e-12).sqrt() / window.square().sum().sqrt() for s in spectra)
        losses.append(F.l1_loss(a, b))
    return sum(losses) / len(losses)


class Autoencoder(nn.Module):
    def __init__(self, settings, codes):
        super().__init__()
        filters = settings["filters"]
        pairs = list(zip(filters, filters[1:]))
        self.inner = (filters[-1], 1, settings["patchSamples"] >> len(pairs))
        size = self.inner[0] * self.inner[2]
        self.first = nn.Conv2d(1, filters[0], (1, 7), padding=(0, 3))
        self.down = nn.Sequential(*(Stage(a, b, 4, 2) for a, b in pairs))
        self.to_code, self.from_code = nn.Linear(size, settings["codeWidth"]), nn.Linear(settings["codeWidth"], size)
        self.quantizer = ResidualQuantizer({**settings, "codes": codes, "resetDeadCodes": True}, settings["stages"], unit=False)
        self.up = nn.ModuleList(Stage(b, a, 3, 1) for a, b in reversed(pairs))
        self.last = nn.Conv2d(filters[0], 1, (1, 7), padding=(0, 3))

    def quantized(self, runs):
        x = self.down(F.gelu(self.first(runs.reshape(-1, 1, 1, runs.shape[-1]))))
        return self.quantizer(self.to_code(x.flatten(1))[None])

    def forward(self, runs):
        vectors, ids, commitment = self.quantized(runs)
        x = F.gelu(self.from_code(vectors[0])).view(-1, *self.inner)
        for stage in self.up:
            x = stage(x.repeat_interleave(2, -1))
        return self.last(x).view_as(runs), ids, commitment


class BandVq(nn.Module):
    def __init__(self, settings):
        super().__init__()
        self.sizes = settings["stftSizes"]
        self.bands = nn.ModuleList(Autoencoder(settings, codes) for codes in settings["codes"])

    def forward(self, batch):
        terms, all_ids = dict.fromkeys(("absolute", "squared", "stft", "commitment"), 0), []
        for band, target in zip(self.bands, batch["tokens"].unbind(2)):
            rebuilt, ids, commitment = band(target)
            terms["absolute"] += F.l1_loss(rebuilt, target)
            terms["squared"] += F.mse_loss(rebuilt, target)
            terms["stft"] += stft_loss(rebuilt.flatten(1), target.flatten(1), self.sizes)
            terms["commitment"] += commitment
            all_ids.append(ids)
        loss = 1.25 * terms["absolute"] + 0.5 * terms["squared"] + 0.25 * terms["stft"] + terms["commitment"]
        return {**terms, "loss": loss, "ids": torch.cat(all_ids, 1)}


class Attention(nn.Module):
    def __init__(self, width, heads):
        super().__init__()
        self.heads = heads
        self.qkv = nn.Linear(width, 3 * width, bias=False)
        self.q_bias, self.k_bias, self.v_bias = (nn.Parameter(torch.zeros(width)) for _ in range(3))
        self.proj = nn.Linear(width, width)

    def forward(self, x):
        x, bias = x.transpose(0, 1), torch.cat([self.q_bias, self.k_bias, self.v_bias])
        arguments = (x.shape[-1], self.heads, self.qkv.weight, bias, None, None, False, 0.0, self.proj.weight, self.proj.bias)
        return F.multi_head_attention_forward(x, x, x, *arguments, need_weights=False)[0].transpose(0, 1)


class Block(nn.Module):
    def __init__(self, width, heads, hidden, rate):
        super().__init__()
        self.rate = rate
        self.norm1, self.norm2 = nn.LayerNorm(width), nn.LayerNorm(width)
        self.attn = Attention(width, heads)
        self.mlp = nn.ModuleDict({"fc1": nn.Linear(width, hidden), "fc2": nn.Linear(hidden, width)})

    def forward(self, x):
        x = x + dropout(self.attn(self.norm1(x)), self.rate)
        return x + dropout(self.mlp.fc2(F.gelu(self.mlp.fc1(self.norm2(x)))), self.rate)


class BandVqEncoder(nn.Module):
    """Its loss is the masked one plus the classifier's. `windows` [window, channel, time, code or power, band] are the tokenizer's own."""

    def __init__(self, settings):
        super().__init__()
        width, self.codes = settings["width"], settings["codes"]
        rows = {"code": sum(self.codes) + 1, "power": 129, "channel": len(settings["channelNames"]) + 1, "time": 32}
        self.fields = {"reference": 8, "band": len(self.codes), "taskFamily": 16, "phase": 6}
        for name, count in {**rows, **self.fields}.items():
            self.add_module(f"{name}_embed", nn.Embedding(count, width))
        self.blocks = nn.Sequential(*(Block(width, settings["heads"], settings["hiddenWidth"], settings["dropout"]) for _ in range(settings["depth"])))
        self.norm = nn.LayerNorm(width)
        self.code_heads = nn.ModuleList(nn.Linear(width, count) for count in self.codes)
        hidden = settings["headWidth"]
        first = nn.Linear(len(self.codes) * settings["tokens"] * width, hidden)
        self.head = nn.Sequential(first, nn.GELU(), nn.Identity(), nn.Linear(hidden, settings["classes"]))

    def embedded(self, batch, band, code, power, hidden):
        """`code` and `power` are [window, time * channel]."""
        channels = batch["channelIndices"].shape[1]
        times = code.shape[1] // channels
        code = code + sum(self.codes[:band])
        if hidden is not None:
            code, power = code.masked_fill(hidden[band], sum(self.codes)), power.masked_fill(hidden[band], 128)
        place = self.channel_embed(batch["channelIndices"].repeat(1, times)) + self.time_embed(torch.arange(times).repeat_interleave(channels))
        prefix = [getattr(self, f"{name}_embed")(batch["prefix"][band, :, i : i + 1]) for i, name in enumerate(self.fields)]
        return torch.cat([*prefix, self.code_embed(code) + self.power_embed(power) + place], 1)

    def states(self, batch, hidden=None):
        """One for each band. The bands share the blocks, so they go through as one batch, which is PyTorch's fastest way."""
        x = torch.cat([self.embedded(batch, band, *ids, hidden) for band, ids in enumerate(zip(batch["codes"], batch["powers"]))])
        return self.norm(self.blocks(x))[:, 4:].chunk(len(self.codes))

    def pretraining(self, batch):
        hidden = batch["hidden"] > 0
        bands = zip(self.code_heads, self.states(batch, hidden), batch["codes"], hidden)
        return sum(F.cross_entropy(head(states[own]), codes[own]) for head, states, codes, own in bands) / len(self.codes)

    def forward(self, batch):
        codes, powers = batch["windows"].permute(3, 4, 0, 2, 1).flatten(3)
        batch = {**batch, "codes": codes, "powers": powers}
        masked, logits = self.pretraining(batch), self.head(torch.cat(self.states(batch), 1).flatten(1))
        return {"loss": masked + F.cross_entropy(logits, batch["labels"]), "masked": masked, "logits": logits}
