//! The `gridweave` command.

fn main() -> std::process::ExitCode {
    gridweave_cli::main(gridweave::scenario::Registry::new())
}
