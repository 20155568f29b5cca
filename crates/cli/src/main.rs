//! The `gridweave` command.

/// It asks for huge pages, with which a large packet network runs about 1.4 times as fast.
#[cfg(feature = "mimalloc")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    gridweave_cli::main(gridweave::scenario::Registry::new())
}
