//! Compiles the library that is loaded into programs, and their warden, for the crate to embed.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rustc-check-cfg=cfg(runs_programs)");
    println!("cargo::rerun-if-changed=native");
    let target = |key| env::var(format!("CARGO_CFG_TARGET_{key}"));
    if target("OS")? == "linux"
        && target("ENV")? == "gnu"
        && target("POINTER_WIDTH")? == "64"
        && target("ENDIAN")? == "little"
        && matches!(&*target("ARCH")?, "x86_64" | "aarch64")
    {
        compile("preload", &["-shared", "-fvisibility=hidden", "-ldl", "-pthread"])?;
        compile("warden", &[])?;
        println!("cargo::rustc-cfg=runs_programs");
    }
    Ok(())
}

fn compile(name: &str, flags: &[&str]) -> Result<(), Box<dyn Error>> {
    let files = fs::read_dir(Path::new("native").join(name))?.map(|entry| Ok(entry?.path()));
    let mut sources = files.collect::<std::io::Result<Vec<_>>>()?;
    sources.retain(|path| path.extension().is_some_and(|extension| extension == "c"));
    sources.sort();

    let compiler = cc::Build::new().opt_level(2).debug(false).warnings(true).try_get_compiler()?;
    let output = (compiler.to_command())
        // Fortified headers define the very functions that the library replaces.
        .args(["-std=gnu11", "-D_GNU_SOURCE", "-U_FORTIFY_SOURCE", "-Wp,-U_FORTIFY_SOURCE", "-o"])
        .arg(PathBuf::from(env::var("OUT_DIR")?).join(name))
        .args(sources)
        .args(flags)
        .output()?;
    String::from_utf8_lossy(&output.stderr).lines().for_each(|it| println!("cargo::warning={it}"));
    if output.status.success() { Ok(()) } else { Err(format!("cannot compile {name}").into()) }
}
