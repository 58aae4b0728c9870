//! The engineering constants of a stiffness tensor.

use nalgebra::{DMatrix, DVector};

use crate::physics::interface::{Margin, Output, TargetKind};

pub const YOUNG_X: Output = Output {
    name: "young_x_mpa",
    title: "Young's modulus along x",
    meaning: "a cell's Young's modulus along x, to the right",
    unit: "MPa",
    tolerance: Margin { relative: 0.01, floor: 1e-15 },
    distance_from: None,
    of_curve: None,
    is_spatial: false,
};
pub const YOUNG_Y: Output = Output {
    name: "young_y_mpa",
    title: "Young's modulus along y",
    meaning: "a cell's Young's modulus along y, upward",
    ..YOUNG_X
};
pub const SHEAR_XY: Output = Output {
    name: "shear_xy_mpa",
    title: "Shear modulus between x and y",
    meaning: "a cell's shear modulus between x and y",
    ..YOUNG_X
};
pub const BULK: Output =
    Output { name: "bulk_mpa", title: "Bulk modulus", meaning: "a cell's bulk modulus", ..YOUNG_X };
pub const POISSON_XY: Output = Output {
    name: "poisson_xy",
    title: "Poisson's ratio, pulled along x and measured along y",
    meaning: "how much a cell narrows along y as it is pulled along x; below 0 it widens",
    unit: "",
    tolerance: Margin { relative: 0.01, floor: 0.01 },
    distance_from: None,
    of_curve: None,
    is_spatial: false,
};
pub const POISSON_YX: Output = Output {
    name: "poisson_yx",
    title: "Poisson's ratio, pulled along y and measured along x",
    meaning: "the same with the axes swapped",
    ..POISSON_XY
};
pub const WHOLE: Output = Output {
    name: "stiffness",
    title: "Relative distance from the wanted stiffness",
    meaning: "a file with a cell's whole stiffness tensor; the relative distance from it is minimised",
    unit: "",
    distance_from: Some(TargetKind::Tensor),
    ..YOUNG_X
};

pub const YOUNG_Z: Output = Output {
    name: "young_z_mpa",
    title: "Young's modulus along z",
    meaning: "a volume's Young's modulus along z, through its slices",
    is_spatial: true,
    ..YOUNG_X
};
pub const SHEAR_XZ: Output = Output {
    name: "shear_xz_mpa",
    title: "Shear modulus between x and z",
    meaning: "a volume's shear modulus between these axes",
    ..YOUNG_Z
};
pub const SHEAR_YZ: Output =
    Output { name: "shear_yz_mpa", title: "Shear modulus between y and z", ..SHEAR_XZ };
pub const POISSON_XZ: Output = Output {
    name: "poisson_xz",
    title: "Poisson's ratio, pulled along x and measured along z",
    meaning: "how much a volume narrows along the second axis as it is pulled along the first",
    is_spatial: true,
    ..POISSON_XY
};
pub const POISSON_ZX: Output = Output {
    name: "poisson_zx",
    title: "Poisson's ratio, pulled along z and measured along x",
    ..POISSON_XZ
};
pub const POISSON_YZ: Output = Output {
    name: "poisson_yz",
    title: "Poisson's ratio, pulled along y and measured along z",
    ..POISSON_XZ
};
pub const POISSON_ZY: Output = Output {
    name: "poisson_zy",
    title: "Poisson's ratio, pulled along z and measured along y",
    ..POISSON_XZ
};

/// By the axis that is pulled, and then the one that is watched.
pub const PULLS: [[&Output; 3]; 3] = [
    [&YOUNG_X, &POISSON_XY, &POISSON_XZ],
    [&POISSON_YX, &YOUNG_Y, &POISSON_YZ],
    [&POISSON_ZX, &POISSON_ZY, &YOUNG_Z],
];
/// From the tensor's last row up.
pub const SHEARS: [&Output; 3] = [&SHEAR_XY, &SHEAR_XZ, &SHEAR_YZ];

fn dimensions(stiffness: &DMatrix<f64>) -> usize {
    if stiffness.nrows() == 3 { 2 } else { 3 }
}

fn compliance(stiffness: &DMatrix<f64>) -> DMatrix<f64> {
    stiffness.clone().lu().try_inverse().unwrap_or_else(|| stiffness * f64::NAN)
}

pub fn value(output: &Output, stiffness: &DMatrix<f64>) -> f64 {
    let place = |outputs: &[&Output]| outputs.iter().position(|known| *known == output);
    match (place(PULLS.as_flattened()).map(|at| [at / 3, at % 3]), place(&SHEARS)) {
        (Some([pulled, watched]), _) => {
            let compliance = compliance(stiffness);
            (if pulled == watched { 1.0 } else { -compliance[(watched, pulled)] })
                / compliance[(pulled, pulled)]
        }
        (_, Some(from_last)) => stiffness.diagonal()[stiffness.nrows() - 1 - from_last],
        _ => stiffness.view((0, 0), (dimensions(stiffness), dimensions(stiffness))).mean(),
    }
}

/// Along a unit vector.
pub fn young(stiffness: &DMatrix<f64>, [x, y, z]: [f64; 3]) -> f64 {
    let stress = DVector::from_vec(if dimensions(stiffness) == 2 {
        vec![x * x, y * y, x * y]
    } else {
        vec![x * x, y * y, z * z, y * z, x * z, x * y]
    });
    1.0 / stress.dot(&(compliance(stiffness) * &stress))
}
