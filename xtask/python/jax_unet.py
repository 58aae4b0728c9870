"""Times one image through the paper's U-Net in JAX on the CPU, and prints JSON.

`cargo xtask bench paper` runs it, and checks that both networks have the same size.
"""

import json
import statistics
import time
from dataclasses import dataclass, field

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

WIDTHS = [64, 128, 256, 512]
BLOCKS, ATTENTION_LEVELS, HEADS, GROUPS = 2, 2, 4, 32
EMBEDDING_WIDTH, TIME_WIDTH, SIDE, RUNS = 64, 256, 64, 5


@dataclass
class Network:
    """Takes weights in the order of their use. Without any, it records their shapes."""

    weights: list[Array] | None = None
    shapes: list[tuple[int, ...]] = field(default_factory=list)

    def take(self, *shape: int) -> Array:
        self.shapes.append(shape)
        if self.weights is None:
            return jnp.zeros(shape)
        return self.weights[len(self.shapes) - 1]

    def conv(self, x: Array, size: int, width: int, stride: int = 1) -> Array:
        kernel = self.take(size, size, x.shape[-1], width)
        padding, layout = [(size // 2, size // 2)] * 2, ("NHWC", "HWIO", "NHWC")
        y = jax.lax.conv_general_dilated(
            x, kernel, (stride, stride), padding, dimension_numbers=layout
        )
        return y + self.take(width)

    def norm(self, x: Array) -> Array:
        groups = x.reshape(1, -1, GROUPS, x.shape[-1] // GROUPS)
        centred = groups - groups.mean((1, 3), keepdims=True)
        unit = centred * jax.lax.rsqrt((centred**2).mean((1, 3), keepdims=True) + 1e-5)
        gain, offset = self.take(2, x.shape[-1])
        return unit.reshape(x.shape) * gain + offset

    def attention(self, x: Array) -> Array:
        width = x.shape[-1]
        features = self.conv(self.norm(x), 1, 3 * width)
        heads = features.reshape(-1, 3, HEADS, width // HEADS)
        query, key, value = heads.swapaxes(0, 1)
        scores = jnp.einsum("qhc,khc->hqk", query, key) / (width // HEADS) ** 0.5
        mixed = jnp.einsum("hqk,khc->qhc", jax.nn.softmax(scores), value)
        return x + self.conv(mixed.reshape(x.shape), 1, width)

    def block(self, x: Array, times: Array, width: int, attends: bool) -> Array:
        h = self.conv(jax.nn.silu(self.norm(x)), 3, width) + self.conv(times, 1, width)
        h = self.conv(jax.nn.silu(self.norm(h)), 3, width)
        h += x if x.shape[-1] == width else self.conv(x, 1, width)
        return self.attention(h) if attends else h

    def forward(self, image: Array, t: Array) -> Array:
        half = EMBEDDING_WIDTH // 2
        angles = 1000 * t * 10000 ** (-jnp.arange(half) / half)
        times = jnp.concatenate([jnp.sin(angles), jnp.cos(angles)]).reshape(1, 1, 1, -1)
        for _ in range(2):
            times = jax.nn.silu(self.conv(times, 1, TIME_WIDTH))
        first_attending = len(WIDTHS) - ATTENTION_LEVELS

        h, skips = self.conv(image, 3, WIDTHS[0]), []
        for level, width in enumerate(WIDTHS):
            h = self.conv(h, 3, h.shape[-1], stride=2) if level > 0 else h
            skips.append(h)
            for _ in range(BLOCKS):
                h = self.block(h, times, width, level >= first_attending)
                skips.append(h)
        for attends in (True, False):
            h = self.block(h, times, WIDTHS[-1], attends)
        for level, width in reversed(list(enumerate(WIDTHS))):
            for _ in range(BLOCKS + 1):
                joined = jnp.concatenate([h, skips.pop()], axis=-1)
                h = self.block(joined, times, width, level >= first_attending)
            h = self.conv(h.repeat(2, 1).repeat(2, 2), 3, width) if level > 0 else h
        return self.conv(jax.nn.silu(self.norm(h)), 3, 1)


def main() -> None:
    jax.config.update("jax_platforms", "cpu")
    rng = np.random.default_rng(0)

    def noise(shape: tuple[int, ...]) -> Array:
        return jnp.asarray(0.02 * rng.standard_normal(shape, dtype=np.float32))

    image, t, outline = noise((1, SIDE, SIDE, 1)), jnp.asarray(0.5), Network()
    jax.eval_shape(lambda *inputs: outline.forward(*inputs), image, t)
    weights = [noise(shape) for shape in outline.shapes]
    forward = jax.jit(lambda weights, image, t: Network(weights).forward(image, t))
    seconds = []
    for _ in range(RUNS + 1):
        started = time.perf_counter()
        forward(weights, image, t).block_until_ready()
        seconds.append(time.perf_counter() - started)
    figures = {
        "version": jax.__version__,
        "parameters": sum(weight.size for weight in weights),
        "forward_s": statistics.median(seconds[1:]),
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
