//! The experiments of the paper's Section 3, one file each, on synthetic stand-ins for its data.

mod concentration;
mod convergence;
mod error_maps;
mod growth;
mod lab;
mod particles;
mod reduction;
mod speedup;
mod statistics;
mod volume;

use anyhow::Result;

use crate::report::Section;
use lab::Lab;
pub use lab::Scale;

pub const INTRODUCTION: &str = "The experiments of Dunton, Jofre, Iaccarino and Doostan, \
    \"Pass-efficient methods for compression of high-dimensional turbulent flow data\". \
    Its simulation data is not available, so all data here is synthetic: random divergence-free \
    waves with the one-point statistics of a channel at Re_tau = 180. Errors are therefore \
    comparable in trend, not in value. Each verdict is computed from this run's measurements.";

pub struct Experiment {
    pub name: &'static str,
    pub title: &'static str,
    fill: fn(&Lab, &mut Section) -> Result<()>,
}

pub const EXPERIMENTS: [Experiment; 9] = [
    Experiment { name: "speedup", title: "Speedup over the full ID", fill: speedup::run },
    Experiment { name: "growth", title: "Complexity and storage", fill: growth::run },
    Experiment {
        name: "convergence",
        title: "Error against rank and sub-sampling",
        fill: convergence::run,
    },
    Experiment { name: "error-maps", title: "Entry-wise errors", fill: error_maps::run },
    Experiment {
        name: "statistics",
        title: "Flow statistics from compressed data",
        fill: statistics::run,
    },
    Experiment { name: "volume", title: "The volume", fill: volume::run },
    Experiment {
        name: "particles",
        title: "Particle positions and velocities",
        fill: particles::run,
    },
    Experiment { name: "reduction", title: "Dimension reduction", fill: reduction::run },
    Experiment {
        name: "concentration",
        title: "Particle statistics from column blocks",
        fill: concentration::run,
    },
];

impl Experiment {
    pub fn run(&self, scale: Scale) -> Result<Section> {
        let mut section =
            Section { name: self.name.into(), title: self.title.into(), ..Section::default() };
        (self.fill)(&Lab::new(scale), &mut section)?;
        Ok(section)
    }
}
