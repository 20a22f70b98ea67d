//! `mri design`, `score`, `simulate` and `reconstruct`.

use std::ops::Range;

use mri_sampling::Complex64;
use serde_json::Value;
use tests::{Sandbox, bundled, data, distance, read_image, seed, write_npy};

use crate::{number, sandbox, seeded_sandbox};

/// A design on a grid with one odd side, where the centre of k-space is easy to misplace.
const DESIGN_LINES: &str = "mri design --size 45x54 --family lines --acceleration 3 --centre 3";

/// The real and imaginary parts in the bytes of a `.cfl` file.
pub(crate) fn cfl_floats(bytes: &[u8]) -> Vec<f64> {
    let (floats, _) = bytes.as_chunks();
    let widen = |&float| f64::from(f32::from_le_bytes(float));
    floats.iter().map(widen).collect()
}

fn chosen(mut design: Value) -> Vec<usize> {
    serde_json::from_value(design["chosen"].take()).unwrap()
}

/// Writes a 32×32 mask that samples `rows`, which wrap around.
fn write_lines(sandbox: &Sandbox, name: &str, rows: Range<usize>) {
    let mut mask = [[false; 32]; 32];
    for row in rows {
        mask[row % 32] = [true; 32];
    }
    write_npy(sandbox.path(name), &[32, 32], mask.concat());
}

/// A sandbox with a slice of the brain, a mask designed from seed `index`, and their k-space.
fn simulated_scan(index: u64) -> Sandbox {
    let sandbox = sandbox().with_seed(seed(index));
    let brain = read_image(bundled("mri/brain_axial.png")).grey();
    let slice = brain.resized(45, 54).values().to_vec();
    write_npy(sandbox.path("slice.npy"), &[45, 54], slice);
    sandbox.run(&format!("{DESIGN_LINES} -o mask.png"));
    sandbox.run("mri simulate slice.npy --mask mask.png -o k.npy");
    sandbox
}

#[test]
fn kspace_matches_barts_fft_byte_layout_included() {
    let sandbox = sandbox();
    sandbox.copy(data("bart/bart_image.cfl"), "image.cfl");
    sandbox.copy(data("bart/bart_image.hdr"), "image.hdr");
    write_npy(sandbox.path("all.npy"), &[6, 5], [true; 30]);

    sandbox.run("mri simulate image --mask all.npy -o k.cfl");
    let ours = cfl_floats(&sandbox.read("k.cfl"));
    let barts = cfl_floats(&std::fs::read(data("bart/bart_kspace.cfl")).unwrap());
    assert!(distance(&ours, &barts) < 1e-5);
    assert_eq!(sandbox.text("k.hdr"), "# Dimensions\n6 5 \n");
}

#[test]
fn a_design_meets_its_budget_and_reports_what_score_measures() {
    let sandbox = seeded_sandbox();
    let design = sandbox.run(&format!(
        "{DESIGN_LINES} --order order.csv --picture curve.svg -o mask.png"
    ));
    assert_eq!(design["points"], 45 * 54 / 3);
    assert_eq!(design["acceleration"], 3.0);
    assert_eq!(design["model"], "real");
    // The three central lines come first.
    assert!(sandbox.text("order.csv").starts_with("22\n21\n23\n"));
    assert!(sandbox.text("curve.svg").contains("Points acquired"));

    let score = sandbox.run("mri score mask.png --weighting 0.85 --samples 8");
    assert_eq!(score["mstar"], design["mstar"]);
    assert_eq!(score["rank"], design["rank"]);
}

#[test]
fn a_design_goes_through_simulation_to_an_image() {
    // One design's PSNR varies by up to 0.8 dB with the seed, so several are averaged.
    let scans: Vec<Sandbox> = (0..3).map(simulated_scan).collect();
    let mean_psnr = |options: &str| {
        let mut total = 0.0;
        for sandbox in &scans {
            sandbox.run(&format!("mri reconstruct k.npy {options} -o out.npy"));
            total += number(&sandbox.run("compare slice.npy out.npy --range 255")["psnr"]);
        }
        total / scans.len() as f64
    };

    let real = mean_psnr("--real --noise 0");
    assert!(real > 26.0);

    let exact = mean_psnr("--real --exact --mask mask.png");
    assert!(exact > 24.0);
    assert!(real > exact);

    // The design takes one of k and −k, and only the real model knows the other from it.
    let complex = mean_psnr("--wavelet db2");
    assert!(real > complex);

    // The default decoder finds the image's smooth phase, which makes up for that.
    assert!(mean_psnr("") > complex);
}

#[test]
fn own_candidates_that_add_nothing_are_passed_over() {
    let sandbox = seeded_sandbox();
    // Candidate 0 is empty, 1 and 2 are both the central line, and 3 is another line.
    let mut stack = [[[false; 6]; 8]; 4];
    stack[1][4] = [true; 6];
    stack[2][4] = [true; 6];
    stack[3][2] = [true; 6];
    write_npy(
        sandbox.path("stack.npy"),
        &[4, 8, 6],
        stack.concat().concat(),
    );

    let line = "mri design --size 8x6 --candidates stack.npy --count 2 -o mask.npy";
    let mut chosen = chosen(sandbox.run(line));
    chosen.sort();
    assert!(chosen == [1, 3] || chosen == [2, 3]);
}

#[test]
fn limits_on_spirals_narrow_the_choice_and_keep_the_numbering() {
    let sandbox = seeded_sandbox();
    let design = "mri design --size 32x32 --family spirals --count 3";

    let chosen = chosen(sandbox.run(&format!("{design} --max-speed 1.4 -o mask.npy")));
    assert_eq!(chosen.len(), 3);
    // The bank has 16 spirals for each radial speed, and only the two that turn least are so slow.
    assert!(chosen.iter().all(|number| number % 16 < 2));

    sandbox.refuses(
        &format!("{design} --max-slew 0.001 -o x.npy"),
        &["no spiral", "--max-slew"],
    );
}

#[test]
fn design_refuses_too_large_a_budget_and_lossy_or_unknown_formats() {
    let sandbox = sandbox();
    let design = "mri design --size 32x32 --family lines";
    sandbox.refuses(&format!("{design} --count 33 -o x.npy"), &["33", "1 to 32"]);
    sandbox.refuses(&format!("{design} --count 3 -o x.jpg"), &["JPEG"]);
    sandbox.refuses(
        &format!("{design} --count 3 -o x.npy --picture x.pdf"),
        &[".png or .svg"],
    );
}

#[test]
fn only_a_mask_that_is_centred_on_the_corner_gets_a_warning() {
    let sandbox = seeded_sandbox();
    write_lines(&sandbox, "centred.npy", 13..20);
    write_lines(&sandbox, "corner.npy", 29..36);

    let (_, notes) = sandbox.run_noting("mri score corner.npy --samples 2");
    assert!(notes.contains("fftshift"));
    let (_, notes) = sandbox.run_noting("mri score centred.npy --samples 2");
    assert_eq!(notes, "");
}

#[test]
fn a_capped_score_warns_and_gives_its_bounds() {
    let sandbox = seeded_sandbox();
    write_lines(&sandbox, "mask.npy", 13..20);
    let (result, notes) = sandbox.run_noting("mri score mask.npy --samples 2 --max-iterations 3");
    assert!(notes.contains("iteration cap"));
    assert!(number(&result["lower"]) < number(&result["upper"]));
}

#[test]
fn reconstruct_refuses_a_mask_of_another_size() {
    let sandbox = sandbox();
    write_npy(sandbox.path("k.npy"), &[16, 16], [Complex64::ONE; 256]);
    write_lines(&sandbox, "mask.npy", 13..20);
    sandbox.refuses(
        "mri reconstruct k.npy --mask mask.npy -o x.npy",
        &["32×32", "16×16"],
    );
}
