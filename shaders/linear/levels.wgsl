// Grids that halve, laid end to end, for one workgroup to go through. The parameters are those of the finest.
#include linear/grid.wgsl
#param levels: u32

fn end_node() -> u32 {
    return first_node + node_rows * node_columns;
}

fn coarse_nodes() -> u32 {
    return (node_rows / 2 + 1) * (node_columns / 2 + 1);
}

fn go_to(level: u32) {
    first_node = 0;
    node_rows = params.node_rows;
    node_columns = params.node_columns;
    for (var above = 0u; above < level; above++) {
        first_node = end_node();
        node_rows = node_rows / 2 + 1;
        node_columns = node_columns / 2 + 1;
    }
}
