//! Every command in `docs/cookbook.md` prints what the page shows.

use std::process::Command;

use crate::support::{Desk, repository};

#[test]
fn the_cookbook_shows_what_its_commands_print() {
    let desk = Desk::new();
    let page = std::fs::read_to_string(repository("docs/cookbook.md")).unwrap();
    std::os::unix::fs::symlink(repository("datasets"), desk.path("datasets")).unwrap();
    let mut questions = 0;
    for block in page.split("```console\n$ ").skip(1) {
        let block = block.split("```").next().unwrap().replace("\\\n", "");
        let (command, expected) = block.split_once('\n').unwrap();
        let script = format!("irwi() {{ \"$IRWI\" \"$@\"; }}; {command}");
        let mut shell = Command::new("sh");
        let done = shell
            .args(["-c", &script])
            .env("IRWI", env!("CARGO_BIN_EXE_irwi"))
            .current_dir(desk.path(""))
            .output();
        let done = done.unwrap();
        let is_question = !["irwi load", "irwi clean"]
            .iter()
            .any(|write| command.starts_with(write));
        assert!(
            done.status.success() && (done.stderr.is_empty() || !is_question),
            "{command}: {done:?}"
        );
        assert_eq!(
            String::from_utf8(done.stdout).unwrap(),
            expected,
            "{command}"
        );
        questions += usize::from(is_question);
    }
    assert!(questions >= 12, "only {questions} questions were found");
}
