//! The list of tests. Goals, settings, `simulate`, the help and the results all follow from it.

use serde::{Deserialize, Serialize};

use super::fraction::Fraction;
use super::interface::{About, Output, Physics};

macro_rules! tests {
    ($($name:ident: $settings:ident,)*) => {
        /// The settings of every test.
        #[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
        pub struct Tests {
            $(pub $name: super::$name::$settings,)*
        }

        impl Tests {
            /// The tests that have a solver.
            pub fn solvers() -> Vec<&'static About> {
                vec![$(super::$name::$settings::about()),*]
            }

            pub fn all(&self) -> Vec<Test<'_>> {
                vec![Test::of(&Fraction), $(Test::of(&self.$name)),*]
            }
        }
    };
}

tests! {
    thermal: ThermalSettings,
    fracture: FractureSettings,
    compression: CompressionSettings,
}

/// A test with its settings.
#[derive(Clone, Copy)]
pub struct Test<'a> {
    pub about: &'static About,
    pub physics: &'a dyn Physics,
}

impl<'a> Test<'a> {
    fn of<P: Physics>(physics: &'a P) -> Self {
        Self { about: P::about(), physics }
    }
}

/// An output that may be a goal, with the test that gives it.
#[derive(Clone, Copy)]
pub struct Listed {
    pub about: &'static About,
    pub output: &'static Output,
}

impl Tests {
    /// In the order of a design's goals. Stored drafts depend on it, so a new test goes last in the
    /// list, and a new output last in its test.
    pub fn goals() -> impl Iterator<Item = Listed> {
        let tests = Self::solvers().into_iter().rev().chain([Fraction::about()]);
        tests.flat_map(|about| about.goals.iter().map(move |output| Listed { about, output }))
    }

    pub fn goal(name: &str) -> Option<Listed> {
        Self::goals().find(|listed| listed.output.name == name)
    }

    pub fn named(&self, name: &str) -> Option<Test<'_>> {
        self.all().into_iter().find(|test| test.about.name == name)
    }

    pub fn behind(&self, listed: Listed) -> &dyn Physics {
        self.named(listed.about.name).expect("a listed output has a listed test").physics
    }
}
