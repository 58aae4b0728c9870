//! The fracture test's elastic problem, for Abaqus and CalculiX.

use crate::foam::{Foam, Size};

/// A specimen that is clamped at the bottom and pulled at the top.
pub struct Tension {
    pub height_mm: f64,
    pub depth_mm: f64,
    pub stretch_mm: f64,
    pub young_solid_mpa: f64,
    pub young_void_mpa: f64,
    pub poisson: f64,
}

/// One plane-strain quad per pixel, both phases, and one static step. Units are N, mm and MPa.
pub fn inp(foam: &Foam, settings: &Tension) -> String {
    let Size { rows, columns } = foam.size();
    let pixel_mm = settings.height_mm / rows as f64;
    let node = |row: usize, column: usize| row * (columns + 1) + column + 1;
    // CalculiX reads at most 20 characters of a number.
    let number = |value: f64| format!("{value:.9e}");

    let mut text = String::from(
        "*HEADING\nfoam-wgpu tension test in N, mm and MPa\n\
         ** CalculiX integrates CPE4 fully, as foam-wgpu does. Abaqus takes the volume\n\
         ** change at one point of each element, and so gives a somewhat lower force.\n*NODE, NSET=NALL\n",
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
        number(settings.stretch_mm)
    )
}
