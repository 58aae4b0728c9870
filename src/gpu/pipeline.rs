//! Compiles shader variants on first use, and keeps them and their bind groups.

use std::collections::HashMap;
use std::sync::Arc;

use super::buffer::{Buffer, PAGE_BYTES};
use super::handles::Program;
use super::shader::{Access, ReadPath, Shader, Variant};

/// The room for one dispatch's parameters: the default alignment of a dynamic offset.
pub(super) const PARAMS_BYTES: u64 = 256;
/// Bind groups are cheap to remake, so a full cache is simply emptied.
const MAX_BIND_GROUPS: usize = 20_000;

#[derive(Default)]
pub(super) struct Cache {
    shaders: HashMap<Program, Arc<Shader>>,
    pub pipelines: HashMap<(&'static str, Variant), Arc<Pipeline>>,
    /// By the ids of the pipeline and its buffers.
    pub bind_groups: HashMap<Vec<usize>, wgpu::BindGroup>,
}

pub(super) struct Pipeline {
    id: usize,
    pub raw: wgpu::ComputePipeline,
    layout: wgpu::BindGroupLayout,
    pub shader: Arc<Shader>,
    pub variant: Variant,
}

impl Cache {
    pub fn shader(&mut self, program: Program) -> Arc<Shader> {
        Arc::clone(self.shaders.entry(program).or_insert_with(|| Arc::new(Shader::load(program))))
    }

    pub fn pipeline(
        &mut self,
        device: &wgpu::Device,
        shader: Arc<Shader>,
        variant: Variant,
    ) -> Arc<Pipeline> {
        let id = self.pipelines.len();
        let entry = self.pipelines.entry((shader.name, variant));
        Arc::clone(entry.or_insert_with_key(|(_, variant)| Arc::new(compile(device, id, shader, variant))))
    }

    pub fn bind_group(
        &mut self,
        device: &wgpu::Device,
        pipeline: &Pipeline,
        params: &wgpu::Buffer,
        buffers: &[&Buffer],
    ) -> &wgpu::BindGroup {
        if self.bind_groups.len() >= MAX_BIND_GROUPS {
            self.bind_groups.clear();
        }
        let key = buffers.iter().map(|buffer| buffer.slot().id).chain([pipeline.id]).collect();
        self.bind_groups.entry(key).or_insert_with(|| {
            let window = |buffer, bytes| {
                let size = wgpu::BufferSize::new(bytes);
                wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer, offset: 0, size })
            };
            let mut resources = vec![window(params, PARAMS_BYTES)];
            for (index, buffer) in buffers.iter().enumerate() {
                let slot = buffer.slot();
                resources.push(match (pipeline.variant.paths[index], pipeline.shader.bindings[index].1) {
                    (
                        ReadPath::Image | ReadPath::Texture,
                        Access::Read(element) | Access::Sample(element),
                    ) => wgpu::BindingResource::TextureView(slot.mirror(element).view()),
                    (ReadPath::Uniform, _) => window(&slot.raw, PAGE_BYTES),
                    _ => slot.raw.as_entire_binding(),
                });
            }
            let entries: Vec<_> = (0..)
                .zip(resources)
                .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource })
                .collect();
            device.create_bind_group(&wgpu::BindGroupDescriptor {
                label: Some(pipeline.shader.name),
                layout: &pipeline.layout,
                entries: &entries,
            })
        })
    }
}

fn compile(device: &wgpu::Device, id: usize, shader: Arc<Shader>, variant: &Variant) -> Pipeline {
    let label = Some(shader.name);
    let source = wgpu::ShaderSource::Wgsl(shader.source(variant).into());
    let checks = wgpu::ShaderRuntimeChecks {
        bounds_checks: cfg!(debug_assertions),
        int_div_checks: cfg!(debug_assertions),
        ..wgpu::ShaderRuntimeChecks::unchecked()
    };
    // SAFETY: wgpu offers no safe way to drop its loop counters, which stop register tiles from
    // unrolling. The shaders are built in, every loop has a fixed bound, and every index is
    // derived from the sizes of the bound buffers or clamped to them.
    #[allow(unsafe_code)]
    let module = unsafe {
        device.create_shader_module_trusted(wgpu::ShaderModuleDescriptor { label, source }, checks)
    };

    let buffer =
        |ty, has_dynamic_offset| wgpu::BindingType::Buffer { ty, has_dynamic_offset, min_binding_size: None };
    let binding_types =
        shader.bindings.iter().zip(&variant.paths).map(|(&(_, access), path)| match (path, access) {
            (_, Access::Write) | (ReadPath::Storage, _) => {
                buffer(wgpu::BufferBindingType::Storage { read_only: access != Access::Write }, false)
            }
            (ReadPath::Uniform, _) => buffer(wgpu::BufferBindingType::Uniform, false),
            (ReadPath::Image, Access::Read(element) | Access::Sample(element)) => {
                wgpu::BindingType::StorageTexture {
                    access: wgpu::StorageTextureAccess::ReadOnly,
                    format: element.format(),
                    view_dimension: wgpu::TextureViewDimension::D2,
                }
            }
            (ReadPath::Texture, Access::Read(element) | Access::Sample(element)) => {
                wgpu::BindingType::Texture {
                    sample_type: if element.is_integer() {
                        wgpu::TextureSampleType::Sint
                    } else {
                        wgpu::TextureSampleType::Float { filterable: false }
                    },
                    view_dimension: wgpu::TextureViewDimension::D2,
                    multisampled: false,
                }
            }
        });
    let params_type = match variant.is_software {
        true => wgpu::BufferBindingType::Storage { read_only: true },
        false => wgpu::BufferBindingType::Uniform,
    };
    let entries: Vec<_> = (0..)
        .zip([buffer(params_type, true)].into_iter().chain(binding_types))
        .map(|(binding, ty)| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty,
            count: None,
        })
        .collect();
    let layout =
        device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label, entries: &entries });
    let pipeline_layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        label,
        bind_group_layouts: &[Some(&layout)],
        immediate_size: 0,
    });
    let raw = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label,
        layout: Some(&pipeline_layout),
        module: &module,
        entry_point: Some("main"),
        compilation_options: wgpu::PipelineCompilationOptions {
            constants: &[],
            zero_initialize_workgroup_memory: false,
        },
        cache: None,
    });
    Pipeline { id, raw, layout, shader, variant: variant.clone() }
}
