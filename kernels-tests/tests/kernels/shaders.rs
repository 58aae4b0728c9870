use foam_wgpu::internals::gpu::{Program, ReadPath, Shader};
use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ValidationFlags, Validator};

#[test]
fn every_shader_validates_and_translates_for_every_back_end() {
    for &(program, name) in Program::ALL {
        let shader = Shader::load(program);
        for path in [ReadPath::Storage, ReadPath::Uniform, ReadPath::Image, ReadPath::Texture] {
            let source = shader.source(&shader.variant(path));
            let module = naga::front::wgsl::parse_str(&source)
                .unwrap_or_else(|e| panic!("{name}: {}", e.emit_to_string(&source)));
            let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module);
            let info = info.unwrap_or_else(|e| panic!("{name}: {}", e.emit_to_string(&source)));

            spv::write_vec(&module, &info, &Default::default(), None)
                .unwrap_or_else(|e| panic!("{name} to SPIR-V: {e}"));
            let options = msl::Options { lang_version: (2, 0), ..Default::default() };
            let metal = msl::write_string(&module, &info, &options, &Default::default());
            assert!(metal.unwrap_or_else(|e| panic!("{name} to MSL: {e}")).1.entry_point_names[0].is_ok());
            let (mut text, options, pipeline) = (String::new(), Default::default(), Default::default());
            let direct3d = hlsl::Writer::new(&mut text, &options, &pipeline).write(&module, &info, None);
            assert!(direct3d.unwrap_or_else(|e| panic!("{name} to HLSL: {e}")).entry_point_names[0].is_ok());
        }
    }
}
