// Contact adds to surface nodes by integer atomics, whose sums do not depend on their order. A node has
// three: the force, and the stiffness that came with it. The unit of stress is the material's largest
// modulus, so no sum comes near the limit of 2,048.
#write pushes: atomic<i32>

const PUSH_UNIT = 1.0 / 1048576;
