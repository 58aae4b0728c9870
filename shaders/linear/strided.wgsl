// Shares a vector among `lanes` invocations: each takes every lanes-th group of four floats.
#include common/padding.wgsl
#param lanes: u32
