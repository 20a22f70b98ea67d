//! Finds three spikes in a blurred and noisy signal.

use lp_cheb::Error;
use lp_cheb::faer::Mat;
use lp_cheb::noisy::{Field, Fit, Pursuit, Sensing};

const SAMPLES: usize = 40;
const POSITIONS: usize = 80;
const NOISE: f64 = 0.01;

fn main() -> Result<(), Error> {
    let blur = Mat::from_fn(SAMPLES, POSITIONS, |sample, position| {
        let distance = 2.0 * sample as f64 - position as f64;
        (-distance * distance / 8.0).exp()
    });
    let a = Sensing::dense(blur.as_ref())?;

    let mut spikes = vec![0.0; POSITIONS];
    spikes[15] = 1.0;
    spikes[41] = 2.0;
    spikes[60] = 0.5;
    let mut b = a.times(&spikes)?;
    for (sample, reading) in b.iter_mut().enumerate() {
        // A chirp stands in for noise.
        *reading += NOISE * ((sample * sample) as f64).sin();
    }

    let pursuit = Pursuit::new(&a).nonnegative().prepare()?;
    let shrunk = pursuit.solve(&b, Fit::for_noise(NOISE, SAMPLES, Field::Real))?;
    println!(
        "{:?} by {}, with a gap of {:.0e}",
        shrunk.status,
        shrunk.method.name(),
        shrunk.gap
    );

    let refitted = pursuit.debias(&b, &shrunk)?;
    for (position, height) in refitted.x.iter().enumerate() {
        if *height > 0.0 {
            println!("position {position}: {height:.3}");
        }
    }
    Ok(())
}
