//! The decoders of `mri reconstruct`, and the options that choose among them.

use lp_cheb::Status;
use mri_sampling::{
    CoilMaps, Complex64, Criterion, NoiseScan, Preset, Reconstructor, Scan, ScanReconstructor,
    basis_pursuit_until, defaults,
};

use super::kspace::Kspace;
use super::maps::{MAX_SETS, calibrator};
use super::options::{ModelName, SolverOptions, WaveletName};
use super::sweep::Job;
use crate::error::{Result, refuse, require};
use crate::memory::Need;
use crate::memory::mri::{Solve, calibration, decoding, planes};
use crate::parse::{MAX_REPEATS, non_negative, up_to};

#[derive(Clone, Copy, clap::ValueEnum)]
enum PresetName {
    /// The best image
    Best,
    /// A preview, in about a quarter of the time
    Fast,
}

#[derive(clap::Args)]
#[command(next_help_heading = "The decoder")]
pub(super) struct DecoderOptions {
    /// The trade of quality against time [default: best]
    #[arg(long)]
    preset: Option<PresetName>,

    /// Sets of maps to calibrate: 2 for an object larger than the field of view [default: as many as
    /// the scan needs]
    #[arg(long, value_name = "N", value_parser = up_to(MAX_SETS))]
    sets: Option<usize>,

    /// The kind of image; real is for one coil
    #[arg(long, default_value = "complex")]
    model: ModelName,

    /// Short for --model real
    #[arg(long, conflicts_with = "model")]
    real: bool,

    /// The root mean square of the noise on a sample [default: estimated from the data]
    #[arg(long, value_name = "SIGMA", value_parser = non_negative, conflicts_with = "exact")]
    noise: Option<f64>,

    /// The most iterations [default: by preset; 70 with --real or --wavelet]
    #[arg(long, value_name = "N", value_parser = up_to(MAX_REPEATS), conflicts_with = "exact")]
    iterations: Option<usize>,

    /// For one coil, threshold Haar and this wavelet [default with --real: db2]; or the basis of
    /// --exact [default: haar]
    #[arg(long)]
    wavelet: Option<WaveletName>,

    /// For one coil, use the paper's decoder, basis pursuit, which fits every sample exactly
    #[arg(long)]
    pub(super) exact: bool,

    #[command(flatten)]
    solver: SolverOptions,
}

/// An image, and what its decoder found out.
pub(super) struct Decoded {
    pub(super) image: Vec<Complex64>,
    pub(super) figures: Figures,
}

#[derive(Clone, Copy)]
pub(super) enum Figures {
    /// From the decoders that shrink coefficients.
    Denoised { noise: f64, sets: usize },
    /// From basis pursuit, with its bounds on the least ℓ₁ norm.
    Exact {
        lower: f64,
        upper: f64,
        iterations: usize,
    },
}

impl DecoderOptions {
    pub(super) fn model(&self) -> ModelName {
        if self.real {
            ModelName::Real
        } else {
            self.model
        }
    }

    /// The name of the preset, unless a decoder for one coil is chosen.
    pub(super) fn preset_name(&self) -> Option<&'static str> {
        match (self.single_coil_flag(), self.preset) {
            (Some(_), _) => None,
            (None, Some(PresetName::Fast)) => Some("fast"),
            (None, Some(PresetName::Best) | None) => Some("best"),
        }
    }

    /// The flag that chooses a decoder for one coil, if there is one.
    fn single_coil_flag(&self) -> Option<&'static str> {
        if self.exact {
            Some("--exact")
        } else if self.real {
            Some("--real")
        } else if self.model == ModelName::Real {
            Some("--model real")
        } else {
            self.wavelet.map(|_| "--wavelet")
        }
    }

    /// The memory that decoding one plane of `kspace` takes.
    pub(super) fn need(&self, kspace: &Kspace, has_maps: bool) -> Need {
        let grid = kspace.grid;
        let coils = kspace.layout().coils;
        match (self.exact, self.solver.is_scs()) {
            (true, true) => Solve::Scs.on(grid) + planes(grid, 2),
            (true, false) => Solve::Projection.on(grid) + planes(grid, 2),
            _ if coils == 1 && !has_maps => decoding(grid, coils),
            _ => decoding(grid, coils) + calibration(grid, coils),
        }
    }

    /// Refuses options that contradict each other or the scan.
    pub(super) fn check(&self, kspace: &Kspace, has_maps: bool) -> Result<()> {
        require!(
            !has_maps || self.sets.is_none(),
            "--sets is for calibration, which --maps replaces; leave out one of them"
        );
        let Some(flag) = self.single_coil_flag() else {
            return Ok(());
        };
        for (other, is_given) in [
            ("--preset", self.preset.is_some()),
            ("--maps", has_maps),
            ("--sets", self.sets.is_some()),
        ] {
            if is_given {
                refuse!(
                    "{flag} chooses a decoder for one coil, which has no {other}; leave out one of them"
                );
            }
        }
        let coils = kspace.layout().coils;
        require!(
            coils == 1,
            "{flag} chooses a decoder for one coil, but {} has {coils}; leave out {flag}",
            kspace.name
        );
        Ok(())
    }

    pub(super) fn decode(
        &self,
        job: Job,
        maps: Option<&CoilMaps>,
        noise_scan: Option<&NoiseScan>,
    ) -> Result<Decoded> {
        if self.exact {
            self.by_basis_pursuit(&job)
        } else if self.single_coil_flag().is_some() {
            self.by_thresholding(&job)
        } else {
            self.by_preset(job, maps, noise_scan)
        }
    }

    fn by_preset(
        &self,
        job: Job,
        maps: Option<&CoilMaps>,
        noise_scan: Option<&NoiseScan>,
    ) -> Result<Decoded> {
        let scan = Scan::new(&job.plane.samples, &job.plane.mask)?;
        drop(job.plane);
        let mut calibrated = None;
        if let (None, Some(lines)) = (maps, job.reference) {
            let reference = Scan::new(&lines.samples, &lines.mask)?;
            calibrated = Some(calibrator(self.sets, noise_scan).calibrate(&reference)?);
        }

        let mut reconstructor = ScanReconstructor::new()
            .progress(job.progress)
            .cancel(job.cancel);
        if let Some(PresetName::Fast) = self.preset {
            reconstructor = reconstructor.preset(Preset::Fast);
        }
        if let Some(maps) = maps.or(calibrated.as_ref()) {
            reconstructor = reconstructor.maps(maps);
        }
        if let Some(sets) = self.sets {
            reconstructor = reconstructor.sets(sets);
        }
        if let Some(noise_scan) = noise_scan {
            reconstructor = reconstructor.noise_scan(noise_scan);
        }
        if let Some(noise) = self.noise {
            reconstructor = reconstructor.noise(noise);
        }
        if let Some(iterations) = self.iterations {
            reconstructor = reconstructor.iterations(iterations);
        }

        let result = reconstructor.reconstruct(&scan)?;
        Ok(Decoded {
            figures: Figures::Denoised {
                noise: result.noise,
                sets: result.sets,
            },
            image: result.image,
        })
    }

    fn by_thresholding(&self, job: &Job) -> Result<Decoded> {
        let mut reconstructor = Reconstructor::new(self.model().model())
            .progress(job.progress)
            .cancel(job.cancel);
        if let Some(name) = self.wavelet {
            reconstructor = reconstructor.wavelet(name.wavelet());
        }
        if let Some(noise) = self.noise {
            reconstructor = reconstructor.noise(noise);
        }
        if let Some(iterations) = self.iterations {
            reconstructor = reconstructor.iterations(iterations);
        }

        let result = reconstructor.reconstruct(&job.plane.samples, &job.plane.mask)?;
        Ok(Decoded {
            figures: Figures::Denoised {
                noise: result.noise,
                sets: 1,
            },
            image: result.image,
        })
    }

    fn by_basis_pursuit(&self, job: &Job) -> Result<Decoded> {
        let mut criterion = Criterion::new().model(self.model().model());
        if let Some(name) = self.wavelet {
            criterion = criterion.wavelet(name.wavelet());
        }
        let solver = self.solver.solver(self.model(), defaults::PURSUIT_GAP)?;

        let solution = basis_pursuit_until(
            &job.plane.samples,
            &job.plane.mask,
            &criterion,
            solver,
            job.cancel,
        )?;
        if solution.status != Status::Optimal {
            job.host.warn_unconverged(format_args!(
                "the solver hit its cap of {} iterations; \
                 the least ℓ₁ norm lies between {:.6e} and {:.6e}",
                self.solver.max_iterations, solution.lower, solution.upper
            ));
        }
        Ok(Decoded {
            figures: Figures::Exact {
                lower: solution.lower,
                upper: solution.upper,
                iterations: solution.iterations,
            },
            image: solution.image,
        })
    }
}
