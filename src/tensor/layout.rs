//! Operations that move elements without arithmetic.

use super::Tensor;
use crate::gpu::{Binding, Const, Kernel, Param, Program};

/// A range of the channels of an image tensor.
struct Channels<'a> {
    tensor: &'a Tensor,
    first: usize,
}

fn copy_channels(from: Channels<'_>, to: Channels<'_>, count: usize) {
    let in_channels = from.tensor.channels();
    from.tensor
        .gpu()
        .kernel(Program::TensorCopyChannels)
        .set(Param::Groups, count / 4)
        .set(Param::InGroups, in_channels / 4)
        .set(Param::InFirst, from.first / 4)
        .set(Param::OutGroups, to.tensor.channels() / 4)
        .set(Param::OutFirst, to.first / 4)
        .bind(Binding::Input, from.tensor)
        .bind(Binding::Output, to.tensor)
        .run(from.tensor.size() / in_channels * count / 4);
}

impl Tensor {
    pub fn reshape(&self, shape: &[usize]) -> Self {
        let original = self.shape.clone();
        Self::new(self.buffer.clone(), shape)
            .record_unary(self, move |cotangent| Ok(cotangent.reshape(&original)))
    }

    /// Joins two images along their channels.
    pub fn concat(&self, other: &Self) -> Self {
        let (left, right) = (self.channels(), other.channels());
        assert_eq!(self.resized(|side| side, right), other.shape);
        let output = Self::allocate(self.gpu(), &self.resized(|side| side, left + right));
        copy_channels(Channels { tensor: self, first: 0 }, Channels { tensor: &output, first: 0 }, left);
        copy_channels(Channels { tensor: other, first: 0 }, Channels { tensor: &output, first: left }, right);
        output.record(&[Some(self), Some(other)], move |cotangent, wanted| {
            let part = |first, count| {
                let part = Self::allocate(cotangent.gpu(), &cotangent.resized(|side| side, count));
                copy_channels(
                    Channels { tensor: cotangent, first },
                    Channels { tensor: &part, first: 0 },
                    count,
                );
                part
            };
            Ok(vec![wanted[0].then(|| part(0, left)), wanted[1].then(|| part(left, right))])
        })
    }

    /// Starts a kernel that includes `tensor/patches.wgsl`, between these images and those of twice their sides.
    fn patches(&self, program: Program) -> Kernel<'_> {
        let [_, _, rows, columns, _] = self.volume_dims();
        self.gpu()
            .kernel(program)
            .constant(Const::IsVolume, self.is_volume())
            .set(Param::Rows, rows)
            .set(Param::Columns, columns)
    }

    /// Doubles each side by repeating pixels.
    pub fn upsample(&self) -> Self {
        let shape = self.shape.clone();
        self.spread(false).record_unary(self, move |cotangent| {
            let gradient = Self::allocate(cotangent.gpu(), &shape);
            let kernel = gradient.patches(Program::TensorSumPool).set(Param::Groups, gradient.channels() / 4);
            kernel.bind(Binding::Input, cotangent).bind(Binding::Output, &gradient).run(gradient.quads());
            Ok(gradient)
        })
    }

    pub(super) fn spread(&self, with_zeros: bool) -> Self {
        let output = Self::allocate(self.gpu(), &self.resized(|side| 2 * side, self.channels()));
        self.patches(Program::TensorUpsample)
            .constant(Const::WithZeros, with_zeros)
            .set(Param::Groups, self.channels() / 4)
            .bind(Binding::Input, self)
            .bind(Binding::Output, &output)
            .run(self.quads());
        output
    }

    /// Moves the 2 x 2 patches of a one-channel image into four channels, or the cubes of a volume into eight.
    pub fn space_to_depth(&self) -> Self {
        assert_eq!(self.channels(), 1);
        let output = Self::allocate(self.gpu(), &self.resized(|side| side / 2, 1 << (self.shape.len() - 2)));
        self.move_patches(output.patches(Program::TensorSpaceToDepth), &output);
        output.record_unary(self, |cotangent| Ok(cotangent.depth_to_space()))
    }

    pub fn depth_to_space(&self) -> Self {
        assert_eq!(self.channels(), 1 << (self.shape.len() - 2));
        let output = Self::allocate(self.gpu(), &self.resized(|side| 2 * side, 1));
        self.move_patches(self.patches(Program::TensorSpaceToDepth).constant(Const::Inverse, true), &output);
        output.record_unary(self, |cotangent| Ok(cotangent.space_to_depth()))
    }

    fn move_patches(&self, kernel: Kernel<'_>, output: &Self) {
        kernel.bind(Binding::Input, self).bind(Binding::Output, output).run(self.size());
    }

    /// Crops or zero-pads the last two axes.
    pub fn resize_matrices(&self, rows: usize, columns: usize) -> Self {
        let [ref outer @ .., in_rows, in_columns] = self.shape[..] else { panic!("expected matrices") };
        if (in_rows, in_columns) == (rows, columns) {
            return self.clone();
        }
        let output = Self::allocate(self.gpu(), &[outer, &[rows, columns]].concat());
        self.gpu()
            .kernel(Program::TensorResizeMatrices)
            .set(Param::InRows, in_rows)
            .set(Param::InColumns, in_columns)
            .set(Param::OutRows, rows)
            .set(Param::OutColumns, columns)
            .bind(Binding::Input, self)
            .bind(Binding::Output, &output)
            .run(output.size());
        output.record_unary(self, move |cotangent| Ok(cotangent.resize_matrices(in_rows, in_columns)))
    }
}
