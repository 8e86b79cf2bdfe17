"""A PyTorch twin of the GRU tokenizer under its released names, for the tests of the import.

    gru_files.py FOLDER        saves a small one with its vocabulary in FOLDER, and its outputs in FOLDER/expected.npz
    gru_files.py FOLDER DATA   runs the released one on each person of meg-somatosensory, into FOLDER/released.npz
"""

import pickle
import sys
from pathlib import Path

import numpy as np
import torch
from scipy.io import loadmat
from scipy.signal import resample_poly
from torch import nn
from torch.nn import functional as F

WINDOW = 200


def network(hidden, tokens):
    assign = nn.ModuleDict({"dense_layer": nn.Linear(hidden, tokens), "norm_layer": nn.LayerNorm(tokens)})
    assign.register_buffer("_temperature", torch.tensor(0.001))
    encoder = nn.ModuleDict({"rnn_layers": nn.ModuleList([nn.GRU(1, hidden, batch_first=True)])})
    decoder = nn.ModuleDict({"token_basis_layer": nn.Conv1d(tokens, tokens, 10)})
    return nn.ModuleDict({"encoder_layer": encoder, "token_weights_layer": assign, "decoder_layer": decoder})


def outputs(model, label_map, signal):
    """`signal` is [channel, sample]."""
    mean, std = signal.mean(1, keepdim=True), signal.std(1, unbiased=False, keepdim=True)
    states, _ = model.encoder_layer.rnn_layers[0](((signal - mean) / std).reshape(-1, WINDOW, 1))
    logits = model.token_weights_layer.norm_layer(model.token_weights_layer.dense_layer(states))
    tokens, labels = logits.argmax(-1), torch.tensor(label_map).long()
    # All tokens without a label are rebuilt as the first of them.
    kept = torch.where(labels[tokens] > 0, tokens, labels.argmin())
    one_hot = F.one_hot(kept, len(labels)).to(signal.dtype).transpose(1, 2)
    result = {"signal": signal, "tokens": tokens, "ids": labels[tokens]}
    for name, padding in (("causal", (9, 0)), ("same", (4, 5))):
        result[name] = mean + std * model.decoder_layer.token_basis_layer(F.pad(one_hot, padding)).sum(1).reshape(signal.shape)
    return {name: value.reshape(signal.shape).numpy().astype("f4") for name, value in result.items()}


def small(folder):
    model = network(6, 12)
    # Logits this small make the layer norm's epsilon matter.
    for tensor in model.token_weights_layer.dense_layer.parameters():
        tensor *= 0.02
    model.token_weights_layer.dense_layer.bias *= 0.1
    model.encoder_layer.rnn_layers[0].weight_ih_l0 *= 5
    for tensor in model.token_weights_layer.norm_layer.parameters():
        tensor += 0.2 * torch.randn(12)
    torch.save(model.state_dict(), folder / "model_state.pt")
    torch.save({"state_dict": {**model.state_dict(prefix="model."), **model.state_dict()}, "epoch": 1}, folder / "lightning.ckpt")
    label_map = np.array([3, 0, 1, 8, 0, 2, 7, 0, 5, 4, 0, 6], "i4")
    vocabularies = {str(protocol): (label_map, protocol) for protocol in (2, 3, 4, 5)}
    vocabularies.update(wide=(label_map.astype(">i8"), 4), short=(label_map[:9], 4), repeated=(label_map // 2, 4), real=(label_map / 2, 4))
    for name, (labels, protocol) in vocabularies.items():
        (folder / f"vocab-{name}.pkl").write_bytes(pickle.dumps({"token_counts": np.ones((2, 8), "i4").T, "label_map": labels}, protocol))
    np.savez(folder / "expected.npz", **outputs(model, label_map, 3 + 20 * torch.randn(2, 2 * WINDOW)))


class ArraysOnly(pickle.Unpickler):
    def find_class(self, module, name):
        return {"_reconstruct": np.empty(0).__reduce__()[0], "ndarray": np.ndarray, "dtype": np.dtype}[name]


def released(folder, data):
    """The first 8 trials of each person, end to end at 250 Hz, in double precision."""
    model = network(128, 128)
    model.load_state_dict(torch.load(data / "meg-gpt-tokenizer/model_state.pt", "cpu", weights_only=True))
    with open(data / "meg-gpt-tokenizer/vocab.pkl", "rb") as file:
        label_map = ArraysOnly(file).load()["label_map"]
    trials = [loadmat(file)["prestim_raw_yes_no"][:8] for file in sorted(data.glob("meg-somatosensory/*.mat"))]
    signal = torch.tensor(resample_poly(1e9 * np.stack(trials), 5, 12, axis=2)).flatten(1).float()
    np.savez(folder / "released.npz", **outputs(model.double(), label_map, signal.double()))


if __name__ == "__main__":
    torch.manual_seed(0)
    torch.set_num_threads(1)
    torch.set_grad_enabled(False)
    (small if len(sys.argv) == 2 else released)(*map(Path, sys.argv[1:]))
