//! The `gridweave` command.

#[cfg(feature = "mimalloc")]
#[global_allocator]
static ALLOCATOR: gridweave_cli::Allocator = gridweave_cli::Allocator;

fn main() -> std::process::ExitCode {
    gridweave_cli::main(gridweave::scenario::Registry::new())
}
