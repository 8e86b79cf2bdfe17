"""Files that PyTorch itself saves, for the tests of the import.

    torch_files.py FOLDER       small twins under the released names and shapes, their outputs, and the views in every format
    torch_files.py --reference  test/reference/torch-views.pth
"""

import argparse
import json
import re
import struct
import sys
from collections import OrderedDict
from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn import functional as F

from twin_backbones import LabramBackbone, NeuroRvqBackbone
from twin_tfm import Biot, Tfm, TfmTransformer, scaled, sinusoid
from twin_tokenizers import Labram, NeuroRvq

PATCH = dict(patchSamples=200, heads=4, hiddenWidth=24, depth=2, encoderDepth=2, decoderDepth=1, codes=16, codeWidth=8, stages=2, classes=3)
PATCH.update(kernels=[[7, 5], [5, 3]], quantizer="authors", resetDeadCodes=False, circleWeight=0.1, waveformWeight=1)
TFM = dict(width=64, frequencyWidth=64, heads=8, frequencyDepth=1, temporalDepth=2, decoderDepth=1, codes=32, inputs="both", positions=False, dropout=0, resetDeadCodes=False)


def checkpoint(state):
    """As LaBraM's training script saves one."""
    weight = nn.Parameter(torch.ones(2))
    optimizer = torch.optim.AdamW([weight], lr=np.float64(0.001))
    weight.grad = torch.ones(2)
    optimizer.step()
    arguments = argparse.Namespace(lr=5e-4, betas=(0.9, 0.98), resume="", seed=2**40, device=torch.device("cpu"), tags={"a"})
    return {"model": state, "optimizer": optimizer.state_dict(), "epoch": 49, "args": arguments, "best": np.float32(0.5), "curve": np.arange(3)}


def views():
    grid = torch.arange(24.0).reshape(2, 3, 4)
    state = nn.Identity().state_dict()
    state.update(grid=grid, turned=grid[1].T, stepped=grid[:, 1, 1::2], repeated=grid[0, 0, 1:3].expand(2, 2))
    state.update(parameter=nn.Parameter(torch.tensor(7.0)), empty=torch.zeros(0, 3), tiny=torch.tensor([7e-39, -1e-45, 2.0**-126]))
    for name in ("float64", "float16", "bfloat16"):
        state[name] = torch.tensor([-1.5, 0.15625, 384], dtype=getattr(torch, name))
    for name in ("int64", "int32", "int16", "int8"):
        state[name] = torch.tensor([-3, 100], dtype=getattr(torch, name))
    state.update(uint8=torch.tensor([3, 200], dtype=torch.uint8), bool=torch.tensor([True, False]))
    return state


def save_safetensors(state, path):
    types = dict(float32="F32", float64="F64", float16="F16", bfloat16="BF16", int64="I64", int32="I32", int16="I16", int8="I8", uint8="U8", bool="BOOL")
    header, body = {"__metadata__": {"format": "pt"}}, b""
    for name, tensor in state.items():
        raw = (tensor.view(torch.int16) if tensor.dtype == torch.bfloat16 else tensor).detach().numpy().tobytes()
        header[name] = {"dtype": types[str(tensor.dtype)[6:]], "shape": tensor.shape, "data_offsets": [len(body), len(body) + len(raw)]}
        body += raw
    text = json.dumps(header).encode()
    path.write_bytes(struct.pack("<Q", len(text)) + text + body)


def varied(model):
    """No weight stays at 0 or 1, where it would hide a mistake, and every code has unit length."""
    for name, tensor in model.state_dict().items():
        tensor += 0.05 * torch.randn_like(tensor)
        if re.match(r"quantize.*embedding\.weight", name):
            tensor.copy_(F.normalize(tensor))
    return model.eval()


def without(state, names):
    return OrderedDict((name, tensor) for name, tensor in state.items() if not re.match(names, name))


def renamed(state, pattern, replacement):
    return OrderedDict((re.sub(pattern, replacement, name), tensor) for name, tensor in state.items())


def released_patch_model(model, labram):
    """The released decoders project by convolution, LaBraM's tables have a batch axis, and codebooks come with counters."""
    state = OrderedDict()
    for name, tensor in model.state_dict().items():
        if re.fullmatch(r"decoder\.patch_embed.*\.weight", name):
            tensor = tensor[..., None, None]
        if labram and name.endswith(("pos_embed", "time_embed")):
            tensor = tensor[None]
        name = name.replace("quantize.layers.0", "quantize")
        state[name] = tensor
        if name.endswith(".embedding.weight"):
            extras = {"embedding.embed_avg": -tensor, "embedding.initted": torch.ones(1)}
            extras.update({key: torch.ones(len(tensor)) for key in ("embedding.cluster_size", "cluster_size")})
            state.update({name.replace("embedding.weight", key): value for key, value in extras.items()})
    return state


def patch_models(folder, signal):
    """Their signal is the first 2 s of three channels, taken as Fp1, T3 and O1."""
    expected = {}
    for name, tokenizer, backbone, electrodes, times in (
        ("neurorvq", NeuroRvq, NeuroRvqBackbone, [55, 93, 63], [254, 255]),
        ("labram", Labram, LabramBackbone, [1, 89, 81], [0, 1]),
    ):
        labram = name == "labram"
        batch = {"patches": signal[:3, :400].reshape(1, 6, 200), "positionIndices": torch.tensor([times * 3]), "labels": torch.tensor([0])}
        batch.update(channelIndices=torch.tensor([electrodes]).repeat_interleave(2, 1), hidden=torch.tensor([[0, 1] * 3]), targets=torch.zeros(1, 6, 4).long())
        tokenizer, backbone = varied(tokenizer(PATCH)), varied(backbone(PATCH))
        state = released_patch_model(tokenizer, labram)
        torch.save(checkpoint(state) if labram else state, folder / f"{name}.pth")
        outputs = tokenizer(batch)
        expected.update({f"{name} {key}": outputs[key] for key in ("ids", "rebuilt")})

        state = released_patch_model(backbone, labram)
        tuned, pretrained = without(state, r"mask_token|norm\.|norm_pre|head_pre|lm_head"), without(state, r"head\.|fc_norm")
        if labram:
            pretrained = renamed(pretrained, r"^(?!lm_head)", "student.")
            pretrained.update({f"student.lm_head.{key}": -state[f"lm_head.{key}"] for key in ("weight", "bias")})
            pretrained.update(nn.Sequential(nn.Linear(200, 200)).state_dict(prefix="projection_head."), logit_scale=torch.tensor(2.0))
            expected["lm_head"] = state["lm_head.bias"]
        torch.save(checkpoint(pretrained) if labram else pretrained, folder / f"{name}-pretrained.pth")
        save_safetensors(tuned, folder / f"{name}-tuned.safetensors")
        outputs = backbone(batch)
        expected.update({f"{name} features": outputs["features"], f"{name} probabilities": outputs["logits"].softmax(1)})
    return expected


def labram_with_biases(folder, signal):
    """As the fine-tuning script's defaults give it for TUAB. Its signal is the first 2 s of three channels, taken as Fp1, T1 and T2."""
    model = varied(LabramBackbone(dict(PATCH, qkvBias=True, classes=1)))
    torch.save(checkpoint(without(released_patch_model(model, True), r"mask_token|norm\.|lm_head")), folder / "labram-biased.pth")
    batch = {"patches": signal[:3, :400].reshape(1, 6, 200), "positionIndices": torch.tensor([[0, 1] * 3]), "labels": torch.tensor([0])}
    batch.update(channelIndices=torch.tensor([[1, 1, 113, 113, 114, 114]]), hidden=torch.tensor([[0, 1] * 3]), targets=torch.zeros(1, 6, 4).long())
    return {"labram abnormal": model(batch)["logits"].sigmoid()}


def tfm_models(folder, signal):
    """Their signal is two windows of 5 s in the 16 bipolar channels."""
    windows = scaled(signal[:16].reshape(16, 2, 1000).transpose(0, 1).flatten(0, 1))
    tokenizer = varied(Tfm(TFM))
    vectors = tokenizer.encode(windows, tokenizer.spectrogram(windows))
    tokenizer.quantizer.embedding.weight = vectors[:, :2].mean(1)
    torch.save(tokenizer.state_dict(), folder / "tfm.pth")
    ids = tokenizer.tokenize(windows).reshape(2, 16, 9)
    expected = {"tfm ids": ids}
    for classes in (1, 2, 6):
        model = varied(TfmTransformer(dict(codes=32, codeWidth=64, heads=8, depth=4, classes=classes)))
        if classes == 6:
            model.eeg_token_embedding.weight[:32] = tokenizer.quantizer.embedding.weight + 0.05 * torch.randn(32, 64)
        state = OrderedDict(model.state_dict(), index=torch.arange(16), **{"temporal_pos_embed.pe": sinusoid(1000, 64)[None]})
        torch.save(without(state, "token_head"), folder / f"tfm-{classes}.pth")
        logits = model.logits(ids)
        expected[f"tfm-{classes} probabilities"] = torch.cat([1 - logits.sigmoid(), logits.sigmoid()], 1) if classes == 1 else logits.softmax(1)
    torch.save(renamed(without(state, "classification_head"), "token_head", "classification_head"), folder / "tfm-masked.pth")
    return {**expected, "token_head": state["token_head.bias"]}


def double_banana(signal):
    """The first 16 rows are taken as Fp1 F7 T3 T5 O1, Fp2 F8 T4 T6 O2, F3 C3 P3 and F4 C4 P4."""
    chains = ([0, 1, 2, 3, 4], [5, 6, 7, 8, 9], [0, 10, 11, 12, 4], [5, 13, 14, 15, 9])
    return torch.cat([signal[chain[:-1]] - signal[chain[1:]] for chain in chains])


def biot_models(folder, signal):
    model = varied(Biot(dict(width=16, heads=8, depth=2, channelNames=range(18), classes=6)))
    encoder = without(model.state_dict(), "head|prediction")
    encoder.update({"index": torch.arange(18), "positional_encoding.pe": sinusoid(1000, 16)[None]})
    torch.save(encoder, folder / "biot.ckpt")
    classifier = OrderedDict(renamed(encoder, "^", "biot."), **model.head.state_dict(prefix="classifier.clshead.1."))
    torch.save({"state_dict": renamed(classifier, "^", "module."), "epoch": 3}, folder / "biot-tuned.ckpt")
    expected = {}
    for name, rows in (("biot", signal[None]), ("biot derived", double_banana(signal)[None])):
        expected.update({f"{name} features": model.pooled(model.placed(rows)), f"{name} probabilities": model.logits(rows).softmax(1)})
    return expected


def main(folder):
    for protocol in (2, 3, 4, 5):
        for zipped in (True, False):
            path = folder / f"views-{protocol}-{'zip' if zipped else 'legacy'}.pth"
            torch.save(checkpoint(views()), path, pickle_protocol=protocol, _use_new_zipfile_serialization=zipped)
    save_safetensors(views(), folder / "views.safetensors")
    torch.save(nn.Linear(1, 1), folder / "whole-module.pth")
    torch.manual_seed(0)
    torch.set_num_threads(1)
    signal = 20 * torch.randn(18, 2000)
    with torch.no_grad():
        expected = {"signal": signal, **patch_models(folder, signal), **tfm_models(folder, signal), **biot_models(folder, signal)}
        expected.update(labram_with_biases(folder, signal))
    np.savez(folder / "expected.npz", **{name: np.array(value.detach(), "f4", order="C") for name, value in expected.items()})


if __name__ == "__main__":
    if sys.argv[1] == "--reference":
        torch.save(checkpoint(views()), Path(__file__).parent.parent / "reference" / "torch-views.pth")
    else:
        main(Path(sys.argv[1]))
