// The adjoint of G2P, adding through workgroup memory. One invocation owns one particle.
#include compression/g2p_pullback.wgsl
#include compression/window.wgsl
