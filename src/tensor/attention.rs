//! Multi-head self-attention over the pixels of an image.

use super::Tensor;
use super::tiles::Extent;
use crate::gpu::{Binding, Const, Param, Program};

/// One matrix per image and head, inside a tensor. Steps count floats.
#[derive(Clone, Copy)]
struct Window<'a> {
    tensor: &'a Tensor,
    first: usize,
    head_step: usize,
    pitch: usize,
    rows: usize,
    columns: usize,
    transposed: bool,
}

impl Window<'_> {
    fn transpose(self) -> Self {
        Self { rows: self.columns, columns: self.rows, transposed: !self.transposed, ..self }
    }
}

#[derive(Clone, Copy)]
struct Heads {
    batch: usize,
    count: usize,
    tokens: usize,
    width: usize,
}

impl Heads {
    /// The tokens x width matrices of one of the equal parts of a tensor's channels.
    fn features(self, tensor: &Tensor, part: usize) -> Window<'_> {
        let Self { tokens: rows, width, .. } = self;
        let first = part * self.count * width;
        Window {
            tensor,
            first,
            head_step: width,
            pitch: tensor.channels(),
            rows,
            columns: width,
            transposed: false,
        }
    }

    /// The tokens x tokens matrices of a score tensor.
    fn scores(self, tensor: &Tensor) -> Window<'_> {
        let n = self.tokens;
        Window { tensor, first: 0, head_step: n * n, pitch: n, rows: n, columns: n, transposed: false }
    }

    /// `c = scale * a * b`.
    fn multiply(self, a: Window<'_>, b: Window<'_>, scale: f64, c: Window<'_>) {
        let gpu = c.tensor.gpu();
        let mut kernel = gpu.kernel(gpu.by_schedule(Program::TensorMatmul, Program::TensorMatmulTiled));
        for (window, binding, [first, image, head, pitch]) in [
            (a, Binding::A, [Param::AFirst, Param::AImage, Param::AHead, Param::APitch]),
            (b, Binding::B, [Param::BFirst, Param::BImage, Param::BHead, Param::BPitch]),
            (c, Binding::C, [Param::CFirst, Param::CImage, Param::CHead, Param::CPitch]),
        ] {
            kernel = kernel
                .bind(binding, window.tensor)
                .set(first, window.first / 4)
                .set(image, window.tensor.quads() / self.batch)
                .set(head, window.head_step / 4)
                .set(pitch, window.pitch / 4);
        }
        let kernel = kernel
            .constant(Const::TransposeA, a.transposed)
            .constant(Const::TransposeB, b.transposed)
            .set(Param::Heads, self.count)
            .set(Param::Rows, c.rows / 4)
            .set(Param::Columns, c.columns / 4)
            .set(Param::Depth, a.columns / 4)
            .set(Param::Scale, scale);
        let products = self.batch * self.count;
        if gpu.is_software() {
            kernel.heavy(128 * a.columns).run(products * c.rows.div_ceil(8) * c.columns.div_ceil(8));
        } else {
            Extent { rows: c.rows, columns: c.columns, depth: a.columns }
                .run(kernel.set(Param::Products, products), products);
        }
    }
}

impl Tensor {
    /// softmax(Q K^T / sqrt(width)) V, where the channels hold Q, K and V in turn. The number of
    /// pixels and the width of a head are multiples of four.
    pub fn attention(&self, head_count: usize) -> Self {
        let gpu = self.gpu();
        let (batch, channels) = (self.shape[0], self.channels());
        let heads =
            Heads { batch, count: head_count, tokens: self.pixels(), width: channels / 3 / head_count };
        assert!(heads.tokens.is_multiple_of(4) && channels.is_multiple_of(12 * head_count));
        let (score_rows, groups) = (batch * head_count * heads.tokens, heads.tokens / 4);
        let scale = (heads.width as f64).sqrt().recip();

        let [query, key, value] = [0, 1, 2].map(|part| heads.features(self, part));
        let scores = Self::allocate(gpu, &[score_rows, heads.tokens]);
        heads.multiply(query, key.transpose(), scale, heads.scores(&scores));
        let weights = scores.allocate_like();
        gpu.kernel(Program::TensorSoftmax)
            .set(Param::Groups, groups)
            .bind(Binding::Input, &scores)
            .bind(Binding::Output, &weights)
            .run(score_rows);
        let output = Self::allocate(gpu, &self.resized(|side| side, channels / 3));
        heads.multiply(heads.scores(&weights), value, 1.0, heads.features(&output, 0));

        let input = self.detach();
        output.record_unary(self, move |cotangent| {
            let gradient = input.allocate_like();
            let [query, key, value] = [0, 1, 2].map(|part| heads.features(&input, part));
            let [by_query, by_key, by_value] = [0, 1, 2].map(|part| heads.features(&gradient, part));
            let by_output = heads.features(cotangent, 0);
            let (by_weights, by_scores) = (weights.allocate_like(), weights.allocate_like());
            heads.multiply(heads.scores(&weights).transpose(), by_output, 1.0, by_value);
            heads.multiply(by_output, value.transpose(), 1.0, heads.scores(&by_weights));
            let kernel = input.gpu().kernel(Program::TensorSoftmaxGradient).set(Param::Groups, groups);
            let kernel =
                kernel.bind(Binding::Probabilities, &weights).bind(Binding::OutputGradient, &by_weights);
            kernel.bind(Binding::InputGradient, &by_scores).run(score_rows);
            heads.multiply(heads.scores(&by_scores), key, scale, by_query);
            heads.multiply(heads.scores(&by_scores).transpose(), query, scale, by_key);
            Ok(gradient)
        })
    }
}
