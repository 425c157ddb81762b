//! Every command in the README and in `docs/cookbook.md` prints what the page shows.

use std::process::Command;

use crate::support::{Desk, repository};

/// Runs a page's commands with these shell functions, and returns how many of them were questions.
fn check_page(page: &str, functions: &str) -> usize {
    let desk = Desk::new();
    let page = std::fs::read_to_string(repository(page)).unwrap();
    std::os::unix::fs::symlink(repository("datasets"), desk.path("datasets")).unwrap();
    let mut questions = 0;
    for block in page.split("```console").skip(1) {
        let block = block.split("\n```").next().unwrap().replace("\\\n", "");
        for example in block.split("\n$ ").skip(1) {
            let example = format!("{example}\n");
            let (command, expected) = example.split_once('\n').unwrap();
            let done = Command::new("sh")
                .args(["-c", &format!("{functions}\n{command}")])
                .env("IRWI", env!("CARGO_BIN_EXE_irwi"))
                .current_dir(desk.path(""))
                .output()
                .unwrap();
            let is_question = !["irwi load", "irwi clean", "#"]
                .iter()
                .any(|other| command.starts_with(other));
            assert!(
                done.status.success() && (done.stderr.is_empty() || !is_question),
                "{command}: {done:?}"
            );
            let printed = String::from_utf8(done.stdout).unwrap();
            assert_eq!(printed, expected, "{command}");
            questions += usize::from(is_question);
        }
    }
    questions
}

#[test]
fn the_cookbook_shows_what_its_commands_print() {
    let questions = check_page("docs/cookbook.md", r#"irwi() { "$IRWI" "$@"; }"#);
    assert!(questions >= 12, "only {questions} questions were found");
}

#[test]
fn the_readme_shows_what_its_commands_print_on_a_terminal() {
    // A question about a file also tells how that was read.
    let functions = r#"
        irwi() {
            case "$1 $2" in
                load*) "$IRWI" "$@" ;;
                *.csv) "$IRWI" "$@" --format table 2>read.txt ;;
                *) "$IRWI" "$@" --format table ;;
            esac
        }
        cargo() { shift 2; irwi "$@"; }"#;
    let questions = check_page("README.md", functions);
    assert!(questions >= 5, "only {questions} questions were found");
}
