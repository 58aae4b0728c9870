#include linear/stencil_rows.wgsl
#sample stencil: vec4f
