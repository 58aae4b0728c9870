//! Yeoh's law for a solid that keeps its volume: W = C10 x + C20 x^2 + C30 x^3, with x = I1 - 3.

use crate::error::{Result, require};

/// In simple shear, and in uniaxial, planar or equibiaxial loading, the stiffness is that of a Neo-Hookean solid
/// with dW/dx + k x d2W/dx2 for its C10. The factor k stays below this.
const REACH: f64 = 3.1;
/// What that multiplies C20 x and C30 x^2 by.
const FACTORS: [f64; 2] = [2.0 + 2.0 * REACH, 3.0 + 6.0 * REACH];

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Yeoh {
    /// Half the shear modulus.
    pub c10_mpa: f64,
    pub c20_mpa: f64,
    pub c30_mpa: f64,
}

impl Yeoh {
    /// The nominal stress of each coefficient, in a bar of this stretch.
    pub fn uniaxial_terms(stretch: f64) -> [f64; 3] {
        let x = stretch * stretch + 2.0 / stretch - 3.0;
        [1.0, 2.0 * x, 3.0 * x * x].map(|slope| 2.0 * (stretch - stretch.powi(-2)) * slope)
    }

    /// The C10 of a Neo-Hookean solid that is as stiff here, in the loading that strays most from one.
    pub fn tangent_mpa(self, x: f64) -> f64 {
        self.c10_mpa + FACTORS[0] * self.c20_mpa * x + FACTORS[1] * self.c30_mpa * x * x
    }

    /// The least C30 that keeps the stress rising at any strain, and not only over a record: the corners
    /// of a crushed foam go much further.
    pub fn least_c30_mpa(self) -> f64 {
        (FACTORS[0] * self.c20_mpa.min(0.0)).powi(2) / (4.0 * FACTORS[1] * self.c10_mpa)
    }

    pub fn is_stable(self) -> bool {
        self.c10_mpa > 0.0 && self.c30_mpa >= self.least_c30_mpa()
    }

    /// `key` is what the user calls C20.
    pub fn check(self, key: &str) -> Result<()> {
        require!(
            self.is_stable(),
            "the Yeoh law is not stable: with {key} = {}, its stress falls at some strain unless the third coefficient is at least {:.3e}",
            self.c20_mpa,
            1.001 * self.least_c30_mpa()
        );
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::random::seeded_cases(200))]

        #[test]
        fn a_stable_laws_stress_rises_in_tension_and_compression(c20_mpa in -2.0..0.0, spare in 1.0..2.0) {
            let law = Yeoh { c10_mpa: 0.7, c20_mpa, c30_mpa: 0.0 };
            let c30_mpa = spare * law.least_c30_mpa();
            prop_assert!(Yeoh { c30_mpa, ..law }.is_stable() && !law.is_stable(), "{:?}", law);
            let stress = |step: i32| {
                let [a, b, c] = Yeoh::uniaxial_terms(1.01_f64.powi(step));
                0.7 * a + c20_mpa * b + c30_mpa * c
            };
            prop_assert!((-250..250).map(stress).is_sorted());
        }
    }
}
