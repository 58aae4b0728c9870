//! Describes one dispatch: a shader, its values and its buffers, all by name.

use std::rc::Rc;

use super::Gpu;
use super::buffer::{Buffer, PAGE_BYTES};
use super::shader::{Access, ReadPath, Shader, Variant};

/// The default limit on storage textures. A shader declares its hottest inputs first to get them.
const MAX_IMAGES: usize = 4;

/// A dispatch being set up. A misspelt or missing name is a bug, and panics.
#[must_use]
#[derive(Clone)]
pub struct Kernel<'a> {
    gpu: &'a Gpu,
    shader: Rc<Shader>,
    variant: Variant,
    params: Vec<Option<u32>>,
    buffers: Vec<Option<&'a Buffer>>,
    flops_each: usize,
}

/// A value for a `#param` or a `#const`.
pub trait Word: Copy {
    const IS_FLOAT: bool = false;
    fn bits(self) -> u32;
}

impl Word for usize {
    fn bits(self) -> u32 {
        self as u32
    }
}

impl Word for bool {
    fn bits(self) -> u32 {
        self.into()
    }
}

impl Word for f64 {
    const IS_FLOAT: bool = true;
    fn bits(self) -> u32 {
        (self as f32).to_bits()
    }
}

impl Gpu {
    /// Starts a dispatch of `shaders/NAME.wgsl`.
    pub fn kernel(&self, name: &'static str) -> Kernel<'_> {
        let shader = self.0.pipelines.borrow_mut().shader(name);
        Kernel {
            gpu: self,
            variant: shader.variant(self.by_schedule(ReadPath::Uniform, ReadPath::Storage)),
            params: vec![None; shader.params.len()],
            buffers: vec![None; shader.bindings.len()],
            shader,
            flops_each: 100,
        }
    }
}

impl<'a> Kernel<'a> {
    /// Sets a `#param` or a `#const`.
    pub fn set<W: Word>(mut self, name: &str, value: W) -> Self {
        let shader = &self.shader;
        if let Some(index) = shader.params.iter().position(|param| param.name == name) {
            assert_eq!(
                shader.params[index].wgsl_type == "f32",
                W::IS_FLOAT,
                "{}: type of {name}",
                shader.name
            );
            self.params[index] = Some(value.bits());
        } else {
            let index = shader.constants.iter().position(|(constant, _)| constant.name == name);
            self.variant.constants[index.unwrap_or_else(|| panic!("{} has no {name}", shader.name))] =
                value.bits();
        }
        self
    }

    /// Binds a `#read`, `#sample` or `#write`. One buffer cannot be both read and written.
    pub fn bind(mut self, name: &str, buffer: &'a impl AsRef<Buffer>) -> Self {
        let buffer = buffer.as_ref();
        let index = self.shader.bindings.iter().position(|(binding, _)| binding.name == name);
        let index = index.unwrap_or_else(|| panic!("{} has no {name}", self.shader.name));
        let software_path = match self.shader.bindings[index].1 {
            Access::Write => ReadPath::Storage,
            Access::Read(_) if buffer.bytes() <= PAGE_BYTES => ReadPath::Uniform,
            _ if index < MAX_IMAGES => ReadPath::Image,
            _ => ReadPath::Texture,
        };
        self.variant.paths[index] = self.gpu.by_schedule(software_path, ReadPath::Storage);
        self.buffers[index] = Some(buffer);
        self
    }

    /// Marks invocations as long. Submissions are cut by this work, and a software adapter gets
    /// small workgroups, so that a few invocations still spread over its cores.
    pub fn heavy(mut self, flops_each: usize) -> Self {
        self.flops_each = flops_each;
        self.variant.workgroup = self.gpu.by_schedule(8, 64);
        self
    }

    /// Records the dispatch.
    pub fn run(self, invocations: usize) {
        if invocations == 0 || self.gpu.check().is_err() {
            return;
        }
        let Self { gpu, shader, variant, .. } = self;
        let missing = |name: &str| -> ! { panic!("{}: {name} is not set", shader.name) };
        let params = self
            .params
            .iter()
            .zip(&shader.params)
            .map(|(word, param)| word.unwrap_or_else(|| missing(param.name)));
        let words: Vec<u32> = [invocations as u32].into_iter().chain(params).collect();
        let bound = self.buffers.iter().zip(&shader.bindings);
        let buffers: Vec<_> =
            bound.map(|(buffer, (binding, _))| buffer.unwrap_or_else(|| missing(binding.name))).collect();
        let pipeline = gpu.0.pipelines.borrow_mut().pipeline(&gpu.0.device, shader, variant);
        gpu.dispatch(&pipeline, &words, &buffers, invocations * self.flops_each);
    }
}

impl AsRef<Buffer> for Buffer {
    fn as_ref(&self) -> &Buffer {
        self
    }
}
