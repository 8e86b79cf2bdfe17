"""Times a PyTorch twin. For each count on standard input it does the work that often, and prints the milliseconds for once.

    twin_bench.py train|encode|generate IN
    twin_bench.py probe

IN is as for twin.py. The twin trains on one batch that is ready in memory, and draws only its dropout anew.
"""

import json
import sys
import time

import torch
from torch import nn

from twin import MODELS, read, stepper, take
from twin_layers import Dropout
from twin_tfm import scaled

# Each is given the batches with which it runs fastest: a few thousand rows, which stay in the processor's cache.
PATCHES_PER_BATCH = 600
TFM_WINDOWS_PER_BATCH = 64
TOKENS_PER_BATCH = 256
GRU_WINDOWS_PER_BATCH = 128


def built(name, settings, tensors):
    model = MODELS[name](settings)
    # A twin has the heads of both its tasks, and a file has what only neurotok's codec needs.
    model.load_state_dict(tensors, strict=False)
    return model


def train(name, model, batch, settings, teacher):
    Dropout.active = True
    if name == "tfm":
        frames = batch["frames"]
        batch["signal"] = torch.cat([frames[:, :-1, :100].flatten(1), frames[:, -1]], 1)

    def forward(batch):
        if teacher:
            with torch.no_grad():
                batch["targets"] = teacher.tokenize(batch).unflatten(0, batch["hidden"].shape)
        if settings.get("loss"):
            return {"loss": getattr(model, settings["loss"])(batch)}
        return model(batch, settings["lossWindow"]) if name == "meg-gpt" else model(batch)

    step = stepper(model, batch, settings, forward)
    return lambda: step(0)


def encode_patches(model, batch, settings):
    size = max(1, PATCHES_PER_BATCH // batch["patches"].shape[1])
    batches = (dict(zip(batch, parts)) for parts in zip(*(value.split(size) for value in batch.values())))
    return [(model.tokenize(some), model.scales(some["patches"])) for some in batches]


def encode_frames(model, batch, settings):
    length = int(settings["windowSeconds"] * settings["rateHz"])
    windows = batch["signal"].unfold(1, length, length - settings["hopSamples"]).flatten(0, 1)
    return [model.tokenize(scaled(some)) for some in windows.split(TFM_WINDOWS_PER_BATCH)]


def encode_bands(model, batch, settings):
    signal, edges = batch["signal"], settings["edgesHz"]
    spectrum, hz = torch.fft.rfft(signal), torch.fft.rfftfreq(signal.shape[1], 1 / settings["rateHz"])
    results = []
    for band, low, high in zip(model.bands, edges, edges[1:]):
        tokens = torch.fft.irfft(spectrum * ((hz >= low) & (hz < high))).reshape(-1, settings["patchSamples"])
        power = tokens.square().mean(1, keepdim=True)
        results += [power.log10(), *(band.quantized(some)[1] for some in (tokens / power.sqrt().clamp_min(1)).split(TOKENS_PER_BATCH))]
    return results


def encode_samples(model, batch, settings):
    signal = batch["signal"]
    windows = ((signal - signal.mean(1, keepdim=True)) / signal.std(1, keepdim=True)).reshape(-1, settings["windowSamples"])
    return [model.logits(some).argmax(-1) for some in windows.split(GRU_WINDOWS_PER_BATCH)]


def encode(name, model, batch, settings, _):
    how = {"tfm": encode_frames, "bandvq": encode_bands, "gru": encode_samples}.get(name, encode_patches)
    return torch.inference_mode()(lambda: how(model.eval(), batch, settings))


def generate(_, model, batch, settings, __):
    channels = torch.arange(len(settings["channels"]))
    batch.update(tokens=torch.randint(settings["vocabulary"], (len(channels), settings["context"])), channels=channels, subjects=0 * channels)

    @torch.inference_mode()
    def next_sample():
        shares, tokens = model.logits(batch, 1)[:, 0].softmax(1).sort(descending=True)
        drawn = tokens.gather(1, torch.multinomial(shares * (shares.cumsum(1) - shares < 0.99), 1))
        batch["tokens"] = torch.cat([batch["tokens"][:, 1:], drawn], 1)

    return next_sample


def work_for(kind, path=None):
    if kind == "probe":
        layer, x = nn.TransformerEncoderLayer(200, 4, 800, 0.0), torch.randn(64, 16, 200)
        return lambda: layer(x).sum().backward()
    tensors, metadata = read(path)
    settings = json.loads(metadata["settings"])
    batch, taught = take(tensors, "batch:"), take(tensors, "teacher:")
    teacher = taught and built("neurorvq", settings["teacher"], taught).eval()
    model = built(metadata["model"], settings, tensors)
    return {"train": train, "encode": encode, "generate": generate}[kind](metadata["model"], model, batch, settings, teacher)


if __name__ == "__main__":
    work = work_for(*sys.argv[1:])
    for line in sys.stdin:
        started = time.perf_counter()
        for _ in range(int(line)):
            work()
        print(1000 * (time.perf_counter() - started) / int(line), flush=True)
