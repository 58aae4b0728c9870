//! The fracture test's elastic problem, for Abaqus and CalculiX.

use crate::foam::{Foam, Size};

/// The size and the materials of a specimen.
pub struct Solid {
    pub height_mm: f64,
    pub depth_mm: f64,
    pub young_solid_mpa: f64,
    pub young_void_mpa: f64,
    pub poisson: f64,
}

/// The number of a pixel's top left corner.
pub(super) fn node(size: Size, row: usize, column: usize) -> usize {
    row * (size.columns + 1) + column + 1
}

/// CalculiX reads at most 20 characters of a number.
pub(super) fn number(value: f64) -> String {
    format!("{value:.9e}")
}

/// One plane-strain quad per pixel, in both phases. Units are N, mm and MPa.
pub(super) fn mesh(foam: &Foam, settings: &Solid) -> String {
    let Size { rows, columns } = foam.size();
    let pixel_mm = settings.height_mm / rows as f64;
    let node = |row: usize, column: usize| node(foam.size(), row, column);
    let mut text = String::from(
        "** CalculiX integrates CPE4 fully, as foam-wgpu does. Abaqus takes the volume\n\
         ** change at one point of each element, and so is somewhat softer.\n*NODE, NSET=NALL\n",
    );
    for (row, column) in (0..=rows).flat_map(|row| (0..=columns).map(move |column| (row, column))) {
        text += &format!(
            "{}, {}, {}\n",
            node(row, column),
            number(column as f64 * pixel_mm),
            number((rows - row) as f64 * pixel_mm)
        );
    }
    let solid = foam.mask();
    for (name, phase, young) in
        [("SOLID", true, settings.young_solid_mpa), ("VOID", false, settings.young_void_mpa)]
    {
        if !solid.contains(&phase) {
            continue;
        }
        text += &format!("*ELEMENT, TYPE=CPE4, ELSET={name}\n");
        for pixel in (0..solid.len()).filter(|&pixel| solid[pixel] == phase) {
            let [top, bottom] = [0, 1].map(|down| node(pixel / columns + down, pixel % columns));
            text += &format!("{}, {bottom}, {}, {}, {top}\n", pixel + 1, bottom + 1, top + 1);
        }
        text +=
            &format!("*MATERIAL, NAME={name}\n*ELASTIC\n{}, {}\n", number(young), number(settings.poisson));
        text += &format!("*SOLID SECTION, ELSET={name}, MATERIAL={name}\n{}\n", number(settings.depth_mm));
    }
    text + &format!("*ELSET, ELSET=EALL, GENERATE\n1, {}, 1\n", solid.len())
}

/// A specimen that is clamped at the bottom and pulled at the top, in one static step.
pub fn inp(foam: &Foam, solid: &Solid, stretch_mm: f64) -> String {
    let Size { rows, columns } = foam.size();
    let node = |row: usize, column: usize| node(foam.size(), row, column);
    let mut text = format!("*HEADING\nfoam-wgpu tension test in N, mm and MPa\n{}", mesh(foam, solid));
    for (name, first, last, step) in [
        ("TOP", node(0, 0), node(0, columns), 1),
        ("BOTTOM", node(rows, 0), node(rows, columns), 1),
        ("LEFT", node(0, 0), node(rows, 0), columns + 1),
        ("RIGHT", node(0, columns), node(rows, columns), columns + 1),
    ] {
        text += &format!("*NSET, NSET={name}, GENERATE\n{first}, {last}, {step}\n");
    }
    text + &format!(
        "*STEP\n*STATIC\n*BOUNDARY\nBOTTOM, 1, 2, 0.0\nTOP, 1, 1, 0.0\nTOP, 2, 2, {}\n\
         *NODE PRINT, NSET=TOP, TOTALS=YES\nRF\n*NODE FILE\nU\n*EL FILE\nS\n*END STEP\n",
        number(stretch_mm)
    )
}
