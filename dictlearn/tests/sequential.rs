//! No public path reads `faer`'s global thread setting, which a dependent crate may change.
//!
//! Once the setting is disabled, any call that reads it panics. That holds for the whole process, so
//! these tests have an executable of their own.

use dictlearn::faer::{self, Mat, c64};
use dictlearn::imaging::{Image, Mask, Plane};
use dictlearn::{
    Alternation, ComplexOmp, ComplexSignals, Inpainter, Learner, Method, Omp, PatchDecoder, Preset,
    Rule, Signals, Start, StiefelSgd, bundled_dictionary,
};
use test_support::{gaussian_matrix, seed};

fn waves() -> Plane {
    Plane::from_fn(40, 40, |row, col| {
        (0.3 * row as f64 + 0.01 * (col * col) as f64).sin()
    })
}

fn scratched() -> Mask {
    Mask::from_fn(40, 40, |row, col| row.abs_diff(col) > 1)
}

#[test]
#[should_panic(expected = "parallelism is disabled")]
fn a_product_that_reads_the_setting_is_noticed() {
    faer::disable_global_parallelism();
    let a = gaussian_matrix(3, 3, 0);
    let _ = &a * &a;
}

#[test]
fn coding_and_decoding() {
    faer::disable_global_parallelism();
    let patches =
        Signals::patches(&Image::from(&waves()), Some(&scratched()), 8, 200, seed(0)).unwrap();
    for rule in [Rule::OrderRecursive, Rule::Classic] {
        let omp = Omp::new(bundled_dictionary().as_ref()).unwrap().rule(rule);
        omp.code(&patches, 4).unwrap().to_matrix();
        let decoder = PatchDecoder::new(omp).unwrap();
        decoder.inpaint(&waves(), &scratched(), &[2, 4]).unwrap();
        decoder.compress(&waves(), &[2, 4]).unwrap();
    }
}

#[test]
fn complex_coding() {
    faer::disable_global_parallelism();
    let values = Mat::from_fn(16, 40, |row, col| c64::cis((row * row * col) as f64));
    let signals = ComplexSignals::new(values.as_ref()).unwrap();
    let omp = ComplexOmp::new(values.get(.., ..30)).unwrap();
    omp.code(&signals, 4).unwrap().to_matrix();
}

#[test]
fn learning() {
    faer::disable_global_parallelism();
    let patches =
        Signals::patches(&Image::from(&waves()), Some(&scratched()), 4, 300, seed(0)).unwrap();
    let direct = Method::DirectMstar(StiefelSgd::new(3, 0.01));
    for method in [Method::KSvd, Method::InkSvd(0.5), Method::mstar(), direct] {
        for start in [Start::Gaussian, Start::Constant] {
            let learner = Learner::new(method).atoms(24).iterations(2).start(start);
            let _ = learner.seed(seed(1)).fit(&patches).unwrap();
        }
    }
}

#[test]
fn descending() {
    faer::disable_global_parallelism();
    let a = gaussian_matrix(6, 15, 0);
    // Short steps, full steps, and steps long enough for a second retraction.
    for (ratio, step_size) in [(0.0, 0.01), (1.0, 0.01), (1.0, 100.0)] {
        let alternation = Alternation::new()
            .ratio(ratio)
            .sgd(StiefelSgd::new(30, step_size));
        alternation
            .run(a.clone(), 2, seed(1), &mut |_, _, _| Ok(()))
            .unwrap();
    }
    let end = StiefelSgd::new(2, 0.1).minimise(Mat::identity(15, 6), &mut |_, _, mut gradient| {
        gradient.copy_from(a.transpose());
        Ok(())
    });
    end.unwrap();
}

#[test]
fn inpainting() {
    faer::disable_global_parallelism();
    let image = Image::from(&waves());
    let inpainter = Inpainter::new().seed(seed(0));
    // K-SVD is the quickest learner, and the others have their own test.
    let paper = inpainter.preset(Preset::paper()).method(Method::KSvd);
    for inpainter in [inpainter, inpainter.preset(Preset::Fast), paper] {
        inpainter.inpaint(&image, &scratched()).unwrap();
    }
}
