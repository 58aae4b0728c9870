//! Multi-head self-attention over the pixels of an image.

use super::Tensor;
use super::tiles::Extent;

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
            pitch: tensor.shape[3],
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
        let mut kernel = gpu.kernel(gpu.by_schedule("tensor/matmul", "tensor/matmul_tiled"));
        for (window, [name, first, image, head, pitch]) in [
            (a, ["a", "a_first", "a_image", "a_head", "a_pitch"]),
            (b, ["b", "b_first", "b_image", "b_head", "b_pitch"]),
            (c, ["c", "c_first", "c_image", "c_head", "c_pitch"]),
        ] {
            kernel = kernel
                .bind(name, window.tensor)
                .set(first, window.first / 4)
                .set(image, window.tensor.quads() / self.batch)
                .set(head, window.head_step / 4)
                .set(pitch, window.pitch / 4);
        }
        let kernel = kernel
            .set("TRANSPOSE_A", a.transposed)
            .set("TRANSPOSE_B", b.transposed)
            .set("heads", self.count)
            .set("rows", c.rows / 4)
            .set("columns", c.columns / 4)
            .set("depth", a.columns / 4)
            .set("scale", scale);
        let products = self.batch * self.count;
        if gpu.is_software() {
            kernel.heavy(128 * a.columns).run(products * c.rows.div_ceil(8) * c.columns.div_ceil(8));
        } else {
            Extent { rows: c.rows, columns: c.columns, depth: a.columns }
                .run(kernel.set("products", products), products);
        }
    }
}

impl Tensor {
    /// softmax(Q K^T / sqrt(width)) V, where the channels hold Q, K and V in turn. The number of
    /// pixels and the width of a head are multiples of four.
    pub fn attention(&self, head_count: usize) -> Self {
        let gpu = self.gpu();
        let [batch, rows, columns, channels] = self.dims();
        let heads =
            Heads { batch, count: head_count, tokens: rows * columns, width: channels / 3 / head_count };
        assert!(heads.tokens.is_multiple_of(4) && channels.is_multiple_of(12 * head_count));
        let (score_rows, groups) = (batch * head_count * heads.tokens, heads.tokens / 4);
        let scale = (heads.width as f64).sqrt().recip();

        let [query, key, value] = [0, 1, 2].map(|part| heads.features(self, part));
        let scores = Self::allocate(gpu, &[score_rows, heads.tokens]);
        heads.multiply(query, key.transpose(), scale, heads.scores(&scores));
        let weights = scores.allocate_like();
        gpu.kernel("tensor/softmax")
            .set("groups", groups)
            .bind("input", &scores)
            .bind("output", &weights)
            .run(score_rows);
        let output = Self::allocate(gpu, &[batch, rows, columns, channels / 3]);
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
            let kernel = input.gpu().kernel("tensor/softmax_gradient").set("groups", groups);
            let kernel = kernel.bind("probabilities", &weights).bind("output_gradient", &by_weights);
            kernel.bind("input_gradient", &by_scores).run(score_rows);
            heads.multiply(heads.scores(&by_scores), key, scale, by_query);
            heads.multiply(heads.scores(&by_scores).transpose(), query, scale, by_key);
            Ok(gradient)
        })
    }
}
