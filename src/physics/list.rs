//! The list of tests. Goals, settings, `simulate`, the help and the results all follow from it.

use serde::{Deserialize, Serialize};

use super::fraction::Fraction;
use super::interface::{About, Output, Physics};

macro_rules! tests {
    ($($name:ident: $settings:ident $(and $guest:ident::$other:ident)?,)*) => {
        /// The settings of every test.
        #[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
        pub struct Tests {
            $(pub $name: super::$name::$settings,)*
        }

        impl Tests {
            /// The tests that have a solver.
            pub fn solvers() -> Vec<&'static About> {
                vec![$(super::$name::$settings::about(), $(super::$guest::$other::about(),)?)*]
            }

            pub fn all(&self) -> Vec<Test> {
                vec![Test::of(Fraction), $(Test::of(self.$name.clone()), $(Test::of(super::$guest::$other(self.$name.clone())),)?)*]
            }
        }
    };
}

// A test after `and` has no settings of its own, and wraps those before it.
tests! {
    thermal: ThermalSettings and conductivity::Conductivity,
    fracture: FractureSettings,
    compression: CompressionSettings,
    stiffness: StiffnessSettings,
}

/// A test with its settings.
pub struct Test {
    pub about: &'static About,
    pub physics: Box<dyn Physics>,
}

impl Test {
    fn of<P: Physics + 'static>(physics: P) -> Self {
        Self { about: P::about(), physics: Box::new(physics) }
    }
}

/// An output that may be a goal, with the test that gives it.
#[derive(Clone, Copy)]
pub struct Listed {
    pub about: &'static About,
    pub output: &'static Output,
}

impl Tests {
    /// In the order of a design's goals. Stored drafts depend on it, so tests and outputs keep their order
    /// among themselves.
    pub fn goals() -> impl Iterator<Item = Listed> {
        let tests = Self::solvers().into_iter().rev().chain([Fraction::about()]);
        tests.flat_map(|about| about.goals.iter().map(move |output| Listed { about, output }))
    }

    pub fn goal(name: &str) -> Option<Listed> {
        Self::goals().find(|listed| listed.output.name == name)
    }

    pub fn named(&self, name: &str) -> Option<Test> {
        self.all().into_iter().find(|test| test.about.name == name)
    }

    pub fn behind(&self, listed: Listed) -> Box<dyn Physics> {
        self.named(listed.about.name).expect("a listed output has a listed test").physics
    }
}
