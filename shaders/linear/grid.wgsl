// A grid of nodes, numbered row by row from the top, with one or two unknowns each. Values are
// handled as pairs; with one unknown the second is zero, and its arithmetic folds away.
#const UNKNOWNS: u32 = 1
#param node_rows: u32
#param node_columns: u32

// As (column, row).
fn position_of(node: u32) -> vec2i {
    let row = node / node_columns;
    return vec2i(vec2u(node - row * node_columns, row));
}

// The nearest node in the grid. Whatever lies outside has a zero coefficient.
fn node_at(position: vec2i) -> u32 {
    let inside = vec2u(clamp(position, vec2i(), vec2i(vec2u(node_columns, node_rows)) - 1));
    return inside.y * node_columns + inside.x;
}

fn is_node(position: vec2i) -> bool {
    return all(vec2u(position) < vec2u(node_columns, node_rows));
}

fn first_of(node: u32) -> u32 {
    return UNKNOWNS * node;
}

fn last_of(node: u32) -> u32 {
    return UNKNOWNS * node + UNKNOWNS - 1;
}

fn pair(first: f32, last: f32) -> vec2f {
    return vec2f(first, select(0, last, UNKNOWNS == 2));
}
