//! Operations that move elements without arithmetic.

use super::Tensor;
use crate::gpu::{Binding, Const, Param, Program};

/// A range of the channels of an image tensor.
struct Channels<'a> {
    tensor: &'a Tensor,
    first: usize,
}

fn copy_channels(from: Channels<'_>, to: Channels<'_>, count: usize) {
    let [batch, rows, columns, in_channels] = from.tensor.dims();
    from.tensor
        .gpu()
        .kernel(Program::TensorCopyChannels)
        .set(Param::Groups, count / 4)
        .set(Param::InGroups, in_channels / 4)
        .set(Param::InFirst, from.first / 4)
        .set(Param::OutGroups, to.tensor.shape[3] / 4)
        .set(Param::OutFirst, to.first / 4)
        .bind(Binding::Input, from.tensor)
        .bind(Binding::Output, to.tensor)
        .run(batch * rows * columns * count / 4);
}

impl Tensor {
    pub fn reshape(&self, shape: &[usize]) -> Self {
        let original = self.shape.clone();
        Self::new(self.buffer.clone(), shape)
            .record_unary(self, move |cotangent| Ok(cotangent.reshape(&original)))
    }

    /// Joins two images along their channels.
    pub fn concat(&self, other: &Self) -> Self {
        let [batch, rows, columns, left] = self.dims();
        assert_eq!(self.shape[..3], other.shape[..3]);
        let right = other.shape[3];
        let output = Self::allocate(self.gpu(), &[batch, rows, columns, left + right]);
        copy_channels(Channels { tensor: self, first: 0 }, Channels { tensor: &output, first: 0 }, left);
        copy_channels(Channels { tensor: other, first: 0 }, Channels { tensor: &output, first: left }, right);
        output.record(&[Some(self), Some(other)], move |cotangent, wanted| {
            let part = |first, count| {
                let part = Self::allocate(cotangent.gpu(), &[batch, rows, columns, count]);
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

    /// Doubles the rows and columns by repeating pixels.
    pub fn upsample(&self) -> Self {
        let shape @ [_, _, columns, channels] = self.dims();
        self.spread(false).record_unary(self, move |cotangent| {
            let gradient = Self::allocate(cotangent.gpu(), &shape);
            let kernel = cotangent
                .gpu()
                .kernel(Program::TensorSumPool)
                .set(Param::Columns, columns)
                .set(Param::Groups, channels / 4);
            kernel.bind(Binding::Input, cotangent).bind(Binding::Output, &gradient).run(gradient.quads());
            Ok(gradient)
        })
    }

    pub(super) fn spread(&self, with_zeros: bool) -> Self {
        let [batch, rows, columns, channels] = self.dims();
        let output = Self::allocate(self.gpu(), &[batch, 2 * rows, 2 * columns, channels]);
        let kernel = self
            .gpu()
            .kernel(Program::TensorUpsample)
            .constant(Const::WithZeros, with_zeros)
            .set(Param::Columns, columns);
        kernel
            .set(Param::Groups, channels / 4)
            .bind(Binding::Input, self)
            .bind(Binding::Output, &output)
            .run(self.quads());
        output
    }

    /// Moves the 2 x 2 patches of a one-channel image into four channels.
    pub fn space_to_depth(&self) -> Self {
        let [batch, rows, columns, 1] = self.dims() else { panic!("expected one channel") };
        let output = self.move_patches(false, columns / 2, &[batch, rows / 2, columns / 2, 4]);
        output.record_unary(self, |cotangent| Ok(cotangent.depth_to_space()))
    }

    pub fn depth_to_space(&self) -> Self {
        let [batch, rows, columns, 4] = self.dims() else { panic!("expected four channels") };
        let output = self.move_patches(true, columns, &[batch, 2 * rows, 2 * columns, 1]);
        output.record_unary(self, |cotangent| Ok(cotangent.space_to_depth()))
    }

    fn move_patches(&self, inverse: bool, patch_columns: usize, shape: &[usize]) -> Self {
        let output = Self::new(self.gpu().allocate(self.size()), shape);
        let kernel = self
            .gpu()
            .kernel(Program::TensorSpaceToDepth)
            .constant(Const::Inverse, inverse)
            .set(Param::Columns, patch_columns);
        kernel.bind(Binding::Input, self).bind(Binding::Output, &output).run(self.size());
        output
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
