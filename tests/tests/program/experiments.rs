//! `list` and `reproduce`, at sizes that take moments.

use std::process::{Child, Stdio};

use imaging::{Image, Samples};
use serde_json::{Value, json};
use tests::{Sandbox, data, photograph};

use crate::sandbox;

/// Options that make the dictionary experiments small.
const TINY: &str = "--scale quick --set size=48 --set patch=4 --set atoms=24 --set patches=400 \
    --set iterations=2 --set sgd_steps=3 --set k_max=4 --set mstar_samples=8";
/// Further options that make the other experiments small.
const TINY_OTHERS: &str = "--set rows=12 --set cols=48 --set trials=5 --set spirals=2 \
    --set directions=1 --set gap=0.1 --set random_sets=2 --set extra_spirals=1 --set draws=2 \
    --set accelerations=6,8 --set line_accelerations=3 --set point_accelerations=6 \
    --set coils=2 --set size=32";

/// 4 images × 2 masks × 2 sparsities × 2 methods, each a dictionary with 4 curves.
const SWEEP_JOBS: usize = 160;

/// A part of a bundled photograph, as a user's own file would hold it.
fn eight_bit(name: &str) -> Image {
    const SIDE: usize = 60;
    let plane = photograph(name, SIDE);
    let samples = plane.values().iter().map(|&value| value as u8).collect();
    Image::new(SIDE, SIDE, 1, Samples::U8(samples)).unwrap()
}

fn read_json(sandbox: &Sandbox, name: &str) -> Value {
    serde_json::from_slice(&sandbox.read(name)).unwrap()
}

#[test]
fn every_target_writes_its_five_files_and_joins_the_index() {
    let sandbox = sandbox();
    let result = sandbox.run(&format!("reproduce all {TINY} {TINY_OTHERS}"));
    let runs = result["runs"].as_array().unwrap();
    let listed = sandbox.run("list");
    let targets = listed["targets"].as_array().unwrap();
    assert_eq!(targets.len(), 18);
    assert_eq!(runs.len(), 18);

    let index = sandbox.text("results/index.html");
    assert!(!index.contains("http"));
    for (target, run) in targets.iter().zip(runs) {
        let name = target["name"].as_str().unwrap();
        let folder = format!("results/{name}");
        let mut files = vec!["config.toml".to_owned(), "run.json".to_owned()];
        files.extend(["csv", "png", "svg"].map(|kind| format!("{name}.{kind}")));
        files.sort();
        assert_eq!(sandbox.names(&folder), files);
        assert_eq!(&read_json(&sandbox, &format!("{folder}/run.json")), run);
        let svg = sandbox.text(&format!("{folder}/{name}.svg"));
        assert!(svg.contains("Scale: quick"));
        assert!(index.contains(&format!("src=\"{name}/{name}.png\"")));
    }
}

/// `text` as PowerShell would write it: UTF-16 with a byte order mark and CRLF.
fn windows_text(text: &str) -> Vec<u8> {
    let text = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn fig5_repeats_from_its_config_on_any_threads_and_changes_with_the_seed() {
    let sandbox = sandbox();
    let seed = tests::seed(7);
    let other_seed = tests::seed(8);
    sandbox.run(&format!(
        "reproduce fig5 {TINY} --seed {seed} --threads 1 --out a"
    ));
    let table = sandbox.text("a/fig5/fig5.csv");
    assert!(table.starts_with("method,k,psnr,ssim\nwksvd,2,"));
    assert!(table.contains("\nmstar,4,"));

    let config = sandbox.text("a/fig5/config.toml");
    sandbox.write("windows.toml", windows_text(&config));
    sandbox.run("reproduce fig5 --config windows.toml --threads 2 --out b");
    assert_eq!(sandbox.text("b/fig5/fig5.csv"), table);
    sandbox.run(&format!(
        "reproduce fig5 --config windows.toml --seed {other_seed} --out b"
    ));
    assert_ne!(sandbox.text("b/fig5/fig5.csv"), table);

    let in_place = "reproduce fig5 --config a/fig5/config.toml --out a";
    sandbox.run(in_place);
    sandbox.refuses(
        &format!("{in_place} --seed {other_seed}"),
        &["overwrite its input"],
    );
}

#[test]
fn added_learners_leave_the_papers_numbers_alone() {
    let sandbox = sandbox();
    let targets = format!("reproduce fig4 fig5 fig6 {TINY} --set images=camera,bee");
    let plain = sandbox.run(&targets);
    let added = sandbox.run(&format!("{targets} --set robust=true --set frame_pull=0.5"));
    for index in 0..3 {
        let plain = plain["runs"][index]["numbers"].as_object().unwrap();
        let added = added["runs"][index]["numbers"].as_object().unwrap();
        assert!(plain.iter().all(|(key, value)| added[key] == *value));
        let has = |name: &str| added.keys().any(|key| key.contains(name));
        assert!(has("robust") && has("tight_frame") && !has("atom_noise"));
    }
}

#[test]
fn bad_settings_are_refused_before_any_work() {
    let sandbox = sandbox();
    sandbox.write("typo.toml", "iteratoins = 3\n");
    sandbox.write("broken.toml", "atoms = 128\nmu = 1,5\n");
    sandbox.write("future.toml", "format_version = 2\n");
    sandbox.write("file", "");
    let refuses = |options: &str, words: &[&str]| {
        sandbox.refuses(&format!("reproduce {options}"), words);
    };
    refuses("fig5 --config typo.toml", &["iteratoins", "\"iterations\""]);
    refuses("fig5 --config broken.toml", &["broken.toml, line 2"]);
    refuses("fig5 --config future.toml", &["format_version is 2"]);
    refuses("fig5 --set atoms=10", &["atoms is 10", "from 65"]);
    refuses("fig5 --set mu=nan", &["mu is nan"]);
    refuses("fig5 --set sparsity=-1", &["sparsity is -1"]);
    refuses("fig5 --set sparsity=65", &["sparsity is 65", "64 pixels"]);
    refuses(
        "fig5 --set k_min=9 --set k_max=8",
        &["k_max is 8", "from 9"],
    );
    refuses("fig9 --set tests=bee", &["have 2, 1 and 2 entries"]);
    refuses("fig14 --set shown_sparsity=7", &["shown_sparsity is 7"]);
    refuses(
        "fig1 fig5 --set test=nothing",
        &["test is \"nothing\"", "forest"],
    );
    refuses("fig5 --images nowhere", &["nowhere"]);
    refuses("fig5 --out file/results", &["file/results"]);
    refuses("fig99", &["fig99", "mstar list"]);
}

/// The command line of a sweep of [`SWEEP_JOBS`] jobs into the folder `out`.
fn sweep_into(out: &str) -> String {
    format!("reproduce fig6 {TINY} --set masks=cracks,text --set sparsities=2,3 --out {out}")
}

fn start(sandbox: &Sandbox, line: &str) -> Child {
    let mut command = sandbox.command(line);
    command
        .arg("--quiet")
        .stdout(Stdio::null())
        .spawn()
        .unwrap()
}

fn run_as_three_shards(sandbox: &Sandbox, out: &str) {
    let line = sweep_into(out);
    let shards = [1, 2, 3].map(|index| start(sandbox, &format!("{line} --shard {index}/3")));
    let statuses = shards.map(|mut shard| shard.wait().unwrap());
    assert!(statuses.iter().all(|status| status.success()));
    assert_eq!(sandbox.run(&line)["jobs"]["reused"], SWEEP_JOBS);
}

fn kill_and_resume(sandbox: &Sandbox, out: &str) {
    let line = sweep_into(out);
    let cache = format!("{out}/cache");
    let mut run = start(sandbox, &line);
    while sandbox.names(&cache).len() < SWEEP_JOBS / 8 && run.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    run.kill().unwrap();
    run.wait().unwrap();
    sandbox.run(&line);
}

/// Cuts one entry short, and changes a number in another.
fn damage_and_resume(sandbox: &Sandbox, out: &str) {
    let entries = sandbox.names(&format!("{out}/cache"));
    let cut = format!("{out}/cache/{}", entries[0]);
    sandbox.write(&cut, &sandbox.read(&cut)[..300]);

    let altered = format!("{out}/cache/{}", entries[1]);
    let text = sandbox.text(&altered);
    let (head, tail) = text.rsplit_once('.').unwrap();
    sandbox.write(&altered, format!("{head}.5{tail}"));

    let result = sandbox.run(&sweep_into(out));
    assert_eq!(result["jobs"]["reused"], SWEEP_JOBS - 2);
}

#[test]
fn a_sweep_gives_one_table_however_it_is_split_stopped_or_damaged() {
    let sandbox = sandbox();
    let table_in = |out: &str| sandbox.text(&format!("{out}/fig6/fig6.csv"));
    let result = sandbox.run(&sweep_into("whole"));
    assert_eq!(result["jobs"]["total"], SWEEP_JOBS);
    assert_eq!(sandbox.names("whole/cache").len(), SWEEP_JOBS);
    let table = table_in("whole");

    run_as_three_shards(&sandbox, "shards");
    assert_eq!(table_in("shards"), table);
    kill_and_resume(&sandbox, "stopped");
    assert_eq!(table_in("stopped"), table);
    damage_and_resume(&sandbox, "whole");
    assert_eq!(table_in("whole"), table);
}

#[test]
fn a_changed_setting_or_image_is_never_served_from_the_store() {
    let sandbox = sandbox();
    sandbox.write_image("mine/LivingRoom.TIF", &eight_bit("room"));
    sandbox.write_image("mine/lake.png", &eight_bit("bee"));
    let line = format!("reproduce fig5 {TINY} --images mine");
    let run = |options: &str| sandbox.run(&format!("{line} {options}"));
    assert_eq!(run("")["runs"][0]["settings"]["train"], "LivingRoom");
    // There are two dictionaries, each with one curve.
    for (options, reused) in [
        ("", 4),
        ("--set mu=1e7", 2),
        ("--set k_max=5", 2),
        ("--set mask=text", 0),
        ("--set rule=classic", 0),
        ("--set inner_iterations=2", 0),
    ] {
        assert_eq!(run(options)["jobs"]["reused"], reused, "{options}");
    }
    sandbox.write_image("mine/lake.png", &eight_bit("camera"));
    assert_eq!(run("")["jobs"]["reused"], 2);
}

#[cfg(unix)]
#[test]
fn file_names_stay_text() {
    let sandbox = sandbox();
    sandbox.write_image("mine/=1+1,\"x\".png", &eight_bit("room"));
    sandbox.write_image("mine/<script>&.png", &eight_bit("bee"));
    sandbox.run(&format!("reproduce fig3 fig5 {TINY} --images mine"));
    let table = sandbox.text("results/fig3/fig3.csv");
    assert!(table.contains(r#""'=1+1,""x""""#));
    for name in ["results/index.html", "results/fig5/fig5.svg"] {
        let page = sandbox.text(name);
        assert!(page.contains("&lt;script&gt;&amp;"), "{name}");
        assert!(!page.contains("<script>"), "{name}");
    }
}

/// A sandbox with the cache and the config file that version 1 wrote.
fn version_1_sandbox() -> Sandbox {
    let sandbox = sandbox();
    for entry in data("stored/v1/cache").read_dir().unwrap() {
        let entry = entry.unwrap();
        let copy = format!("results/cache/{}", entry.file_name().display());
        sandbox.copy(entry.path(), &copy);
    }
    sandbox.copy(data("stored/v1/config.toml"), "old.toml");
    sandbox
}

fn version_1_table() -> String {
    std::fs::read_to_string(data("stored/v1/fig5.csv")).unwrap()
}

/// The entries of the sandbox's cache that have, or do not have, algorithm version 1.
fn cache_entries(sandbox: &Sandbox, of_version_1: bool) -> Vec<(String, Value)> {
    let mut entries = Vec::new();
    for name in sandbox.names("results/cache") {
        let path = format!("results/cache/{name}");
        let entry = read_json(sandbox, &path);
        if (entry["algorithm_version"] == 1) == of_version_1 {
            entries.push((path, entry));
        }
    }
    entries
}

#[test]
fn a_version_1_cache_opens_and_its_outdated_entries_are_computed_again() {
    let sandbox = version_1_sandbox();
    let old_entries = cache_entries(&sandbox, true);
    assert_eq!(old_entries.len(), 4);

    let line = "reproduce fig5 --config old.toml";
    assert_eq!(
        sandbox.run(line)["jobs"],
        json!({ "total": 4, "reused": 0 })
    );
    assert_eq!(cache_entries(&sandbox, true), old_entries);
    assert_eq!(sandbox.run(line)["jobs"]["reused"], 4);
}

/// The old table cannot be asked of a fresh computation. Its 3×3 patches often have no more known
/// pixels than atoms, so rounding picks their last atom, and each processor has its own table. The
/// old entries are therefore marked as current, and the program must make the table from them.
#[test]
fn version_1_entries_parse_whole_and_the_old_config_gives_the_old_table() {
    let sandbox = version_1_sandbox();
    let line = "reproduce fig5 --config old.toml";
    sandbox.run(line);

    let old_entries = cache_entries(&sandbox, true);
    let mut planted = Vec::new();
    for (path, current) in cache_entries(&sandbox, false) {
        let (_, old) = old_entries
            .iter()
            .find(|(_, old)| old["job"] == current["job"])
            .expect("the old config gives the old keys");
        let mut entry = old.clone();
        entry["algorithm_version"] = current["algorithm_version"].clone();
        // The program writes no indentation, so an entry that it computed again would show.
        let text = format!("{entry:#}");
        sandbox.write(&path, &text);
        planted.push((path, text));
    }
    assert_eq!(planted.len(), 4);

    assert_eq!(sandbox.run(line)["jobs"]["reused"], 4);
    assert_eq!(sandbox.text("results/fig5/fig5.csv"), version_1_table());
    for (path, text) in planted {
        assert_eq!(sandbox.text(&path), text);
    }
}
