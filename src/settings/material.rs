//! What a material changes in the settings, and what the settings remember of it.

use serde::{Deserialize, Serialize};
use toml::Value;

use crate::error::{Result, require};
use crate::material::Material;
use crate::physics::Tests;
use crate::physics::compression::PronyTerm;
use crate::range::within;

/// At room temperature.
const AIR_W_PER_M_K: f64 = 0.026;
/// A solid that is stiffer than this is no rubber, and yields or breaks by about the second.
const RIGID_MPA: f64 = 300.0;
const RIGID_STRAIN: f64 = 0.05;
const DENSITY: &str = "compression.density_kg_per_m3";

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MaterialSettings {
    pub name: String,
    pub unknown: Vec<String>,
    pub elastic_strain: f64,
}

/// A setting with its new value, or none for its default.
pub(super) struct Change {
    pub key: &'static str,
    pub value: Option<Value>,
}

/// A setting that a test cannot do without.
struct Need {
    key: &'static str,
    /// What a material file calls it.
    constant: &'static str,
    value: fn(&Material) -> Option<f64>,
}

const NEEDS: [Need; 9] = [
    Need {
        key: "thermal.k_solid",
        constant: "conductivity_w_per_m_k",
        value: |solid| solid.conductivity_w_per_m_k,
    },
    Need { key: "stiffness.young_mpa", constant: "young_mpa", value: |solid| solid.young_mpa },
    Need { key: "stiffness.poisson", constant: "poisson", value: Material::solver_poisson },
    Need { key: "fracture.young_solid_mpa", constant: "young_mpa", value: |solid| solid.young_mpa },
    Need { key: "fracture.poisson", constant: "poisson", value: Material::solver_poisson },
    Need {
        key: "fracture.toughness_n_per_mm",
        constant: "toughness_n_per_mm",
        value: |solid| solid.toughness_n_per_mm,
    },
    Need {
        key: "compression.shear_mpa",
        constant: "young_mpa and poisson",
        value: |solid| Some(2.0 * solid.relaxed_law()?.c10_mpa),
    },
    Need {
        key: "compression.lame_mpa",
        constant: "young_mpa and poisson",
        value: |solid| Some(2.0 * solid.relaxed_law()?.c10_mpa / (0.5 / solid.solver_poisson()? - 1.0)),
    },
    Need { key: DENSITY, constant: "density_kg_per_m3", value: |solid| solid.density_kg_per_m3 },
];

/// Always the same keys, so that one material leaves nothing of another.
pub(super) fn changes(material: &Material, defaults: &Tests) -> Vec<Change> {
    let Tests { fracture, compression, .. } = defaults;
    let branches = material.shear_mpa().map(|shear_mpa| {
        Vec::from_iter(
            material
                .relaxation
                .iter()
                .map(|term| PronyTerm { modulus_mpa: term.share * shear_mpa, time_s: term.time_s }),
        )
    });
    // A crack starts at a strain that goes with the root of toughness over stiffness.
    let stretch_mm = material.toughness_n_per_mm.zip(material.young_mpa).map(|(toughness, young)| {
        let ratio = toughness / fracture.toughness_n_per_mm * fracture.young_solid_mpa / young;
        (fracture.stretch_mm * ratio.sqrt()).min(fracture.height_mm)
    });
    // The pixel model's mass is scaled until shear waves are as slow as in the paper.
    let mass_scaling = material.shear_mpa().map(|shear_mpa| {
        let density = material.density_kg_per_m3.unwrap_or(compression.density_kg_per_m3);
        let ratio = shear_mpa / compression.quick_shear_mpa() * compression.density_kg_per_m3 / density;
        (compression.mass_scaling * ratio).max(1.0)
    });
    let by_strength = material.strength_mpa.zip(material.young_mpa).map(|(strength, young)| strength / young);
    let by_kind =
        material.young_mpa.filter(|&young| young > RIGID_MPA && by_strength.is_none()).map(|_| RIGID_STRAIN);
    let numbers = [
        ("thermal.k_void", Some(AIR_W_PER_M_K)),
        (
            "fracture.young_void_mpa",
            material.young_mpa.map(|young| young * fracture.young_void_mpa / fracture.young_solid_mpa),
        ),
        ("fracture.stretch_mm", stretch_mm),
        ("compression.yeoh_c20_mpa", material.yeoh_c20_mpa),
        ("compression.yeoh_c30_mpa", material.yeoh_c30_mpa),
        ("compression.friction", material.friction),
        ("compression.mass_scaling", mass_scaling),
        (
            "material.elastic_strain",
            [by_strength, by_kind, material.fitted_strain].into_iter().flatten().reduce(f64::min),
        ),
    ];
    let needed = NEEDS.iter().map(|need| (need.key, (need.value)(material)));
    let unknown: Vec<&str> =
        needed.clone().filter(|(_, value)| value.is_none()).map(|(key, _)| key).collect();
    let others = [
        (
            "compression.shear_relaxation",
            branches.map(|terms| Value::try_from(terms).expect("they are plain TOML")),
        ),
        ("compression.bulk_relaxation", None),
        ("material.name", Some(material.name.as_str().into())),
        ("material.unknown", Some(unknown.into())),
    ];
    // The paper has a solid of its own for each test, and those are the defaults.
    let is_default = Material::load("paper").is_ok_and(|paper| paper == *material);
    (needed.chain(numbers).map(|(key, value)| (key, value.map(Value::from))).chain(others))
        .map(|(key, value)| Change { key, value: value.filter(|_| !is_default) })
        .collect()
}

impl MaterialSettings {
    pub(super) fn validate(&self) -> Result<()> {
        within("material.elastic_strain", self.elastic_strain, 0.0..=1e3)
    }

    fn lacks(&self, key: &str) -> bool {
        self.unknown.iter().any(|listed| listed == key)
    }

    pub fn has_density(&self) -> bool {
        !self.lacks(DENSITY)
    }

    /// Refuses a test that needs a constant which the material does not give. A slow compression hardly
    /// depends on the density.
    pub fn check(&self, test: &str) -> Result<()> {
        let section = if test == "conductivity" { "thermal" } else { test };
        for Need { key, constant, .. } in
            NEEDS.iter().filter(|need| need.key.starts_with(section) && need.key != DENSITY)
        {
            require!(
                !self.lacks(key),
                "the {test} test needs {constant}, which the material {:?} does not give; add it to a material file, or pass --set {key}=VALUE",
                self.name
            );
        }
        Ok(())
    }

    /// Where a test takes the material outside its model. `crush` is the compression's strain.
    pub fn warning(&self, test: &str, tests: &Tests, crush: f64) -> Option<String> {
        let (name, limit) = (&self.name, self.elastic_strain);
        let pull = tests.fracture.stretch_mm / tests.fracture.height_mm;
        let percent = |strain: f64| (1e3 * strain).round() / 10.0;
        Some(match test {
            "compression" if limit > 0.0 && crush > limit => format!(
                "warning: {name:?} is known to be elastic only up to a strain of {}%, and the test crushes the foam by {}%; the model has no plasticity or damage, so its forces may be far too high",
                percent(limit),
                percent(crush)
            ),
            "fracture" if limit > 0.0 && pull > limit => format!(
                "warning: {name:?} is known to be elastic only up to a strain of {}%, and the test stretches the foam by {}%; the model is brittle, and has no plasticity",
                percent(limit),
                percent(pull)
            ),
            "fracture" if pull > 2.0 * RIGID_STRAIN => format!(
                "warning: the fracture test stretches {name:?} by {}%, and its model holds only for small strains",
                percent(pull)
            ),
            "stiffness" if tests.stiffness.poisson > 0.45 => format!(
                "warning: {name:?} hardly changes its volume, and then square pixels bend too stiffly; trust the numbers of the part, within their error bars"
            ),
            _ => return None,
        })
    }
}
