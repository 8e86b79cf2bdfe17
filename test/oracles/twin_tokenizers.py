"""PyTorch twins of the NeuroRVQ and LaBraM tokenizers, written from the method notes."""

import torch
from torch import nn
from torch.nn import functional as F

from twin_layers import Block, LabramPatchEncoder, MultiScaleEncoder, Numbered, Projection, ResidualQuantizer, Stack, perceptron, z_score


class NeuroRvq(Numbered):
    def __init__(self, settings):
        super().__init__()
        self.settings = settings
        width, code_width = settings["patchSamples"], settings["codeWidth"]
        self.branches = range(len(settings["kernels"]))
        self.encoder, self.decoder = (
            Stack(width, 105, 256, [Block(settings, 1e-5, head_norm=True) for _ in range(settings[depth])])
            for depth in ("encoderDepth", "decoderDepth")
        )
        for stack in (self.encoder, self.decoder):
            stack.add_all("fc_norm", [nn.LayerNorm(width) for _ in self.branches])
        self.encoder.patch_embed = MultiScaleEncoder(settings["kernels"])
        self.fixed_filters = settings.get("filterBank") == "octaves"
        self.encoder.patch_embed.requires_grad_(not self.fixed_filters)
        self.decoder.add_all("patch_embed", [Projection(code_width, width) for _ in self.branches])
        self.add_all("encode_task_layer", [perceptron(width, width, code_width, nn.Tanh()) for _ in self.branches])
        authors = settings["quantizer"] == "authors"
        self.add_all("quantize", [ResidualQuantizer(settings, settings["stages"], authors, 0.4 * authors) for _ in self.branches])
        joined = len(self.branches) * width
        self.decode_task_layer_amplitude = perceptron(joined, width, width, nn.GELU())
        self.decode_task_layer_angle_sin = perceptron(joined, width, width, nn.Tanh())
        self.decode_task_layer_angle_cos = perceptron(joined, width, width, nn.Tanh())

    def quantized(self, batch):
        patches = z_score(batch["patches"])[0] if self.fixed_filters else batch["patches"]
        encoded = self.encoder(self.encoder.patch_embed(patches), batch)
        return zip(
            *(
                self.member("quantize", b)(self.member("encode_task_layer", b)(self.encoder.member("fc_norm", b)(encoded[b])))
                for b in self.branches
            )
        )

    def tokenize(self, batch):
        _, ids, _ = self.quantized(batch)
        return torch.cat(ids, 1)

    def scales(self, patches):
        return z_score(torch.fft.fft(patches).abs().log1p())[1:] + z_score(patches)[1:]

    def forward(self, batch):
        patches = batch["patches"]
        vectors, ids, commitments = self.quantized(batch)
        decoded = self.decoder([self.decoder.member("patch_embed", b)(vectors[b]) for b in self.branches], batch)
        features = torch.cat([self.decoder.member("fc_norm", b)(decoded[b]) for b in self.branches], 2)
        amplitude = self.decode_task_layer_amplitude(features)
        sine, cosine = self.decode_task_layer_angle_sin(features).tanh(), self.decode_task_layer_angle_cos(features).tanh()

        spectrum = torch.fft.fft(patches)
        target, mean, std = z_score(spectrum.abs().log1p())
        angle = spectrum.angle()
        squared_length = cosine.square() + sine.square()
        similarity = (cosine * angle.cos() + sine * angle.sin()) / squared_length.sqrt()
        magnitude = (amplitude * std + mean).exp() - 1
        waveform = z_score(torch.fft.ifft(torch.complex(magnitude * cosine, magnitude * sine)).real)[0]
        original, offset, gain = z_score(patches)
        parts = {
            "amplitude": F.mse_loss(amplitude, target),
            "phase": 1 - similarity.mean() + self.settings["circleWeight"] * (squared_length - 1).square().mean(),
            "waveform": F.mse_loss(waveform, original),
            "commitment": sum(commitments),
        }
        loss = parts["amplitude"] + parts["phase"] + self.settings["waveformWeight"] * parts["waveform"] + self.settings.get("quantizationWeight", 1) * parts["commitment"]
        return {"loss": loss, **parts, "ids": torch.cat(ids, 1), "rebuilt": waveform.detach() * gain + offset}


class Labram(nn.Module):
    def __init__(self, settings):
        super().__init__()
        width, code_width = settings["patchSamples"], settings["codeWidth"]
        self.encoder, self.decoder = (
            Stack(width, 129, 16, [Block(settings, 1e-6, head_norm=False) for _ in range(settings[depth])])
            for depth in ("encoderDepth", "decoderDepth")
        )
        for stack in (self.encoder, self.decoder):
            stack.fc_norm = nn.LayerNorm(width, 1e-6)
        self.encoder.patch_embed = LabramPatchEncoder()
        self.decoder.patch_embed = Projection(code_width, width)
        self.encode_task_layer = perceptron(width, width, code_width, nn.Tanh())
        self.quantize = ResidualQuantizer(settings, 1, unit=True)
        self.decode_task_layer = perceptron(width, width, width, nn.Tanh())
        self.decode_task_layer_angle = perceptron(width, width, width, nn.Tanh())

    def quantized(self, batch):
        (encoded,) = self.encoder([self.encoder.patch_embed(batch["patches"] / 100)], batch)
        return self.quantize(self.encode_task_layer(self.encoder.fc_norm(encoded)))

    def tokenize(self, batch):
        return self.quantized(batch)[1]

    def scales(self, patches):
        spectrum = torch.fft.fft(patches / 100)
        return z_score(spectrum.abs())[1:] + z_score(spectrum.angle())[1:]

    def forward(self, batch):
        patches = batch["patches"] / 100
        vectors, ids, commitment = self.quantized(batch)
        features = self.decoder.fc_norm(self.decoder([self.decoder.patch_embed(vectors)], batch)[0])
        predictions = self.decode_task_layer(features), self.decode_task_layer_angle(features)
        spectrum = torch.fft.fft(patches)
        # The two real bins have an imaginary part of +0 or -0, which would make their angle pi or -pi.
        targets = z_score(spectrum.abs()), z_score(torch.atan2(spectrum.imag + 0.0, spectrum.real))
        amplitude, phase = (F.mse_loss(prediction, target[0]) for prediction, target in zip(predictions, targets))
        magnitude, angle = (p.detach() * std + mean for p, (_, mean, std) in zip(predictions, targets))
        rebuilt = 100 * torch.fft.ifft(magnitude * torch.exp(1j * angle)).real
        parts = {"amplitude": amplitude, "phase": phase, "commitment": commitment}
        return {"loss": sum(parts.values()), **parts, "ids": ids, "rebuilt": rebuilt}
