//! The `irwi` command.

fn main() -> std::process::ExitCode {
    irwi::cli::run(std::env::args_os()).into()
}
