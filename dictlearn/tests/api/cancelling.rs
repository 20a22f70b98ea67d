//! Stopping long work.

use std::fmt::Debug;
use std::sync::atomic::{AtomicUsize, Ordering};

use dictlearn::faer::{Mat, MatMut, MatRef};
use dictlearn::imaging::{Image, Mask};
use dictlearn::{
    Alternation, Cancel, Error, Inpainter, Learner, Method, Omp, Preset, Signals, StiefelSgd,
    bundled_dictionary, mstar_core,
};
use test_support::{gaussian_matrix, on_threads, seed};

use crate::support::{bundled_decoder, methods, photograph, text_mask};

/// Checks that `work` gives `expected` and asks at least `min_questions` times if it is left alone,
/// and that it ends at once when the first, a middle or the last answer is yes.
#[track_caller]
fn assert_cancellable<T: Debug + PartialEq + Send>(
    expected: T,
    min_questions: usize,
    work: impl Fn(Cancel<'_>) -> Result<T, Error> + Sync,
) {
    let run = |stop_at: usize| {
        let questions = AtomicUsize::new(0);
        let cancel = || questions.fetch_add(1, Ordering::Relaxed) + 1 >= stop_at;
        let result = on_threads(1, || work(&cancel));
        (result, questions.into_inner())
    };
    let (result, questions) = run(usize::MAX);
    assert_eq!(result, Ok(expected));
    assert!(questions >= min_questions, "{questions} questions");
    for stop_at in [1, questions / 2, questions] {
        assert_eq!(run(stop_at), (Err(Error::Cancelled), stop_at));
    }
}

#[test]
fn coding_stops_between_batches() {
    let omp = Omp::new(gaussian_matrix(8, 20, 0).as_ref()).unwrap();
    let signals = Signals::new(gaussian_matrix(8, 2000, 1).as_ref()).unwrap();
    let codes = omp.code(&signals, 3).unwrap();
    assert_cancellable(codes, 20, |cancel| omp.code_until(&signals, 3, cancel));
    let path = omp.path(&signals, &[1, 3]).unwrap();
    assert_cancellable(path, 20, |cancel| omp.path_until(&signals, &[1, 3], cancel));
}

#[test]
fn every_learner_stops_within_its_update() {
    // One batch, so that coding asks only once an iteration.
    let signals = Signals::new(gaussian_matrix(6, 90, 0).as_ref()).unwrap();
    for method in methods() {
        let learner = Learner::new(method)
            .atoms(12)
            .sparsity(2)
            .iterations(3)
            .seed(seed(1));
        let learned = learner.fit(&signals).unwrap();
        // A control's update is one solve, with no loop to leave.
        let is_control = matches!(method, Method::AtomNoise(_) | Method::TightFrame(_));
        let questions = if is_control { 6 } else { 30 };
        assert_cancellable(learned, questions, |cancel| {
            learner.fit_until(&signals, cancel)
        });
    }
}

#[test]
fn an_observer_can_end_the_learning() {
    let signals = Signals::new(gaussian_matrix(6, 90, 0).as_ref()).unwrap();
    for method in methods() {
        let done = AtomicUsize::new(0);
        let result = Learner::new(method).atoms(12).fit_observed_until(
            &signals,
            &mut |iteration, _| done.store(iteration, Ordering::Relaxed),
            &|| done.load(Ordering::Relaxed) >= 2,
        );
        assert_eq!(result, Err(Error::Cancelled));
        assert_eq!(done.into_inner(), 2);
    }
}

#[test]
fn the_descents_stop_between_steps() {
    let a = gaussian_matrix(4, 9, 0);
    let sgd = StiefelSgd::new(10, 0.01);
    let alternation = Alternation::new().sgd(sgd);

    let f = alternation.descend(a.as_ref(), seed(0)).unwrap();
    assert_cancellable(f, 10, |cancel| {
        alternation.descend_until(a.as_ref(), seed(0), cancel)
    });

    // The step copies a column of F, so that the result depends on the descent.
    let step = |_, a: &mut Mat<f64>, f: MatRef<'_, f64>| {
        a.row_mut(0).copy_from(f.col(0).transpose());
        Ok(())
    };
    let end = alternation
        .run(a.clone(), 3, seed(0), &mut { step })
        .unwrap();
    assert_cancellable(end, 20, |cancel| {
        alternation.run_until(a.clone(), 3, seed(0), &mut { step }, cancel)
    });

    let gradient = |_, _: MatRef<'_, f64>, mut out: MatMut<'_, f64>| {
        out.copy_from(a.transpose());
        Ok(())
    };
    let end = sgd
        .minimise(Mat::identity(9, 4), &mut { gradient })
        .unwrap();
    assert_cancellable(end, 10, |cancel| {
        sgd.minimise_until(Mat::identity(9, 4), &mut { gradient }, cancel)
    });
}

#[test]
fn the_decoder_stops_within_any_pass() {
    let decoder = bundled_decoder();
    let plane = photograph("camera", 96);
    let wide_hole = Mask::from_fn(96, 96, |row, col| row.max(col) >= 24);
    for mask in [text_mask(96), wide_hole] {
        let filled = decoder.inpaint(&plane, &mask, &[3]).unwrap().image(0);
        assert_cancellable(filled, 20, |cancel| {
            Ok(decoder.inpaint_until(&plane, &mask, &[3], cancel)?.image(0))
        });
    }
    let compressed = decoder.compress(&plane, &[3]).unwrap();
    assert_cancellable(compressed, 2, |cancel| {
        decoder.compress_until(&plane, &[3], cancel)
    });
}

#[test]
fn the_inpainter_stops_in_every_stage() {
    let image = Image::from(&photograph("camera", 40));
    let mask = text_mask(40);
    let dictionary = bundled_dictionary();
    let inpainter = Inpainter::new().seed(seed(0));
    let given = inpainter.dictionary(dictionary.as_ref());
    for (inpainter, min_questions) in [
        (inpainter, 200),
        (given, 40),
        (given.preset(Preset::Fast), 20),
        (given.preset(Preset::paper()), 5),
    ] {
        let filled = inpainter.inpaint(&image, &mask).unwrap();
        assert_cancellable(filled, min_questions, |cancel| {
            inpainter.cancel(cancel).inpaint(&image, &mask)
        });
    }
}

#[test]
fn the_papers_preset_stops_while_it_learns() {
    let image = Image::from(&photograph("camera", 40));
    let progress = |_, _| panic!("the decoding began");
    let inpainter = Inpainter::new()
        .preset(Preset::paper())
        .progress(&progress)
        .cancel(&|| true);
    assert_eq!(
        inpainter.inpaint(&image, &text_mask(40)),
        Err(Error::Cancelled)
    );
}

#[test]
fn work_cancelled_in_a_lower_crate_gives_the_same_error() {
    assert_eq!(Error::from(mstar_core::Error::Cancelled), Error::Cancelled);
}
