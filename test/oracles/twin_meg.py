"""PyTorch twins of the GRU tokenizer and MEG-GPT, written from the method notes with PyTorch's own GRU and convolution."""

import torch
from torch import nn
from torch.nn import functional as F

from twin_layers import dropout


class Kernels(nn.Module):
    def __init__(self, vocabulary):
        super().__init__()
        self.weight, self.bias = nn.Parameter(torch.zeros(10, vocabulary)), nn.Parameter(torch.zeros(1))


class GruTokenizer(nn.Module):
    def __init__(self, settings):
        super().__init__()
        hidden, vocabulary = settings["hidden"], settings["vocabulary"]
        self.padding = (9, 0) if settings["causal"] else (4, 5)
        self.gru = nn.GRU(1, hidden, batch_first=True)
        self.dense, self.norm = nn.Linear(hidden, vocabulary), nn.LayerNorm(vocabulary, 1e-3)
        self.decoder = Kernels(vocabulary)

    def logits(self, signal):
        return 10 * self.norm(self.dense(self.gru(signal[..., None])[0]))

    def forward(self, batch):
        signal, softness = batch["signal"], batch["softness"]
        logits = self.logits(signal)
        ids = logits.argmax(-1)
        assigned = softness * logits.softmax(-1) + (1 - softness) * F.one_hot(ids, logits.shape[-1])
        rebuilt = F.conv1d(F.pad(assigned.transpose(1, 2), self.padding), self.decoder.weight.T[None], self.decoder.bias)
        return {"loss": F.mse_loss(rebuilt[:, 0], signal), "ids": ids.T}


class Block(nn.Module):
    def __init__(self, settings):
        super().__init__()
        self.settings = settings
        width = settings["width"]
        self.query, self.output, self.fc1, self.fc2 = (nn.Linear(width, width) for _ in range(4))
        self.patch_kv, self.tail_kv = nn.Linear(width, 2 * width), nn.Linear(width, 2 * width)
        self.patch = nn.Linear(4 * settings["patch"], 4)
        self.norm1, self.norm2 = nn.LayerNorm(width, 1e-3), nn.LayerNorm(width, 1e-3)

    def forward(self, x, latent):
        size, tail, heads, rate = (self.settings[key] for key in ("patch", "tail", "heads", "dropout"))
        count, length, width = x.shape
        groups = x.view(count, length // size, size, width // 4, 4).permute(0, 1, 3, 4, 2).flatten(3)
        patches = self.patch(groups).flatten(2)
        keys, values = torch.cat([self.patch_kv(patches), self.tail_kv(x[:, -tail:])], 1).chunk(2, -1)
        q, k, v = (part.unflatten(-1, (heads, -1)) for part in (self.query(x[:, -latent:]), keys, values))
        times = torch.arange(length)
        visible = torch.cat([times[size - 1 :: size], times[-tail:]]) <= times[-latent:, None]
        scores = torch.einsum("bqhd,bkhd->bhqk", q, k) / (width // heads) ** 0.5
        weights = scores.masked_fill(~visible, -1e30).softmax(-1) * visible
        hidden = self.norm1(x[:, -latent:] + dropout(self.output(torch.einsum("bhqk,bkhd->bqhd", weights, v).flatten(2)), rate))
        return self.norm2(hidden + dropout(self.fc2(F.leaky_relu(self.fc1(hidden), 0.2)), rate))


class MegGpt(nn.Module):
    def __init__(self, settings):
        super().__init__()
        self.settings, width = settings, settings["width"]
        sizes = {"token": settings["vocabulary"], "position": settings["context"]}
        sizes.update(channel=len(settings["channels"]), subject=len(settings["subjects"]))
        for name, size in sizes.items():
            setattr(self, f"{name}_embed", nn.Embedding(size, width))
            setattr(self, f"{name}_dense", nn.Linear(width, width))
        self.blocks = nn.Sequential(*(Block(settings) for _ in range(settings["depth"])))
        self.head = nn.Linear(width, settings["vocabulary"])

    def logits(self, batch, count):
        """After each of the last `count` positions. The last block leaves out the others."""
        tokens = batch["tokens"]
        rows = {"position": torch.arange(tokens.shape[1]), "channel": batch["channels"][:, None], "subject": batch["subjects"][:, None]}
        x = F.embedding(tokens, self.token_dense(self.token_embed.weight))
        x = x + sum(getattr(self, f"{name}_dense")(getattr(self, f"{name}_embed")(own)) for name, own in rows.items())
        x = dropout(x, self.settings["dropout"])
        for block in self.blocks:
            x = block(x, count if block is self.blocks[-1] else self.settings["latent"])
        return self.head(x)

    def forward(self, batch, count=None):
        targets = batch["targets"]
        logits = self.logits(batch, count or self.settings["latent"])
        scored = logits[:, -targets.shape[1] :]
        accuracy = (scored.argmax(-1) == targets).float().mean()
        return {"loss": F.cross_entropy(scored.flatten(0, 1), targets.flatten()), "accuracy": accuracy, "logits": logits}
