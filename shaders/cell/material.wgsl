// Multilinear elements of one isotropic material, each scaled by its share. With one component it
// conducts as `shear`, and with more it is elastic.
#include cell/grid.wgsl
#param lame: f32
#param shear: f32
#read shares: f32
