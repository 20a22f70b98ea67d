//! `--help`, `completions` and `list`.

use crate::sandbox;

const COMMANDS: &[&str] = &[
    "",
    "list",
    "reproduce",
    "score",
    "recover",
    "design",
    "code",
    "learn",
    "inpaint",
    "compare",
    "mri",
    "mri design",
    "mri score",
    "mri simulate",
    "mri calibrate",
    "mri reconstruct",
    "peers",
    "completions",
];

#[test]
fn every_help_has_an_example_of_its_command() {
    let sandbox = sandbox();
    for command in COMMANDS {
        let help = sandbox.run_as_text(&format!("{command} --help"));
        let (_, example) = help.split_once("Example:").expect(command);
        assert!(example.contains(command), "{command}");
    }
}

#[test]
fn completions_reach_the_subcommands_in_every_shell() {
    let sandbox = sandbox();
    for shell in ["bash", "zsh", "fish"] {
        let result = sandbox.run(&format!("completions {shell}"));
        let script = result["script"].as_str().unwrap();
        assert!(script.contains("reconstruct"), "{shell}");
    }
}

#[test]
fn list_names_targets_and_pictures_and_shows_defaults_and_credits() {
    let sandbox = sandbox();
    let overview = sandbox.run("list");
    assert_eq!(overview["targets"][0]["name"], "fig1");
    assert_eq!(overview["masks"], serde_json::json!(["cracks", "text"]));

    assert!(sandbox.run("list fig5")["defaults"].is_object());
    assert!(sandbox.run_as_text("list --credits").contains("Colin27"));
    sandbox.refuses("list fig99", &["fig99"]);
}
