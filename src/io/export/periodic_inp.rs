//! The stiffness test of a cell that repeats, for Abaqus and CalculiX.

use super::inp::{Solid, mesh, node, number};
use crate::foam::{Foam, Size};

/// Of each load case. The problem is linear, so any would do.
const STRAIN: f64 = 1e-3;

/// Each node of the right and the top side follows its copy on the left or at the bottom, and two spare
/// nodes carry the difference. There is one step for each load case.
pub fn periodic_inp(foam: &Foam, solid: &Solid) -> String {
    let size @ Size { rows, columns } = foam.size();
    let [across, up] = [1, 2].map(|spare| node(size, rows, columns) + spare);
    let mut text = format!(
        "*HEADING\nfoam-wgpu periodic cell in N, mm and MPa\n\
         ** The steps apply a mean strain of {STRAIN} in xx, in yy, and as engineering shear.\n\
         ** Each step's mean stress, over that strain, is one column of the stiffness.\n{}\
         *NODE, NSET=PERIODS\n{across}, 0.0, 0.0\n{up}, 0.0, 0.0\n*EQUATION\n",
        mesh(foam, solid)
    );
    let sides = (0..=rows).map(|row| (row, columns)).chain((0..columns).map(|column| (0, column)));
    for (row, column) in sides {
        let copy = node(size, if row == 0 { rows } else { row }, column % columns);
        let others: Vec<usize> =
            [Some(copy), (column == columns).then_some(across), (row == 0).then_some(up)]
                .into_iter()
                .flatten()
                .collect();
        for axis in 1..=2 {
            let terms: String = others.iter().map(|other| format!(", {other}, {axis}, -1.0")).collect();
            text += &format!("{}\n{}, {axis}, 1.0{terms}\n", 1 + others.len(), node(size, row, column));
        }
    }
    // The lower left corner of any pixel is free, and that of a solid one holds the cell best.
    let pixel = foam.mask().iter().position(|&is_solid| is_solid).unwrap_or(0);
    text += &format!("*BOUNDARY\n{}, 1, 2, 0.0\n", node(size, pixel / columns + 1, pixel % columns));
    let [width, height] =
        [solid.height_mm * columns as f64 / rows as f64, solid.height_mm].map(|side| STRAIN * side);
    for [xx, yy, xy] in [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 0.5]] {
        let moves =
            [(across, 1, xx * width), (across, 2, xy * width), (up, 1, xy * height), (up, 2, yy * height)];
        let moves: String = moves
            .iter()
            .map(|&(node, axis, mm)| format!("{node}, {axis}, {axis}, {}\n", number(mm)))
            .collect();
        text += &format!(
            "*STEP\n*STATIC\n*BOUNDARY\n{moves}*EL PRINT, ELSET=EALL\nS\n*NODE FILE\nU\n*END STEP\n"
        );
    }
    text
}
