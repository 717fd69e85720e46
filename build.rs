//! Has the linker keep the code of a small sort together. The system maps a program in steps of 64 KiB,
//! and scripts call sort in loops.

use std::env::{var, var_os};
use std::path::PathBuf;
use std::process::Command;

const SCRIPT: &str = "src/startup.ld";

fn main() {
    println!("cargo::rerun-if-changed={SCRIPT}");
    if let Some(argument) = accepted_argument() {
        println!("cargo::rustc-link-arg-bins={argument}");
    }
}

/// GNU ld and lld can read the script, but gold and mold cannot, so an empty program is linked first.
fn accepted_argument() -> Option<String> {
    (var("CARGO_CFG_TARGET_OS").ok()? == "linux" && var("PROFILE").ok()? == "release").then_some(())?;
    let argument = format!("-T{}/{SCRIPT}", var("CARGO_MANIFEST_DIR").ok()?);
    let folder = PathBuf::from(var_os("OUT_DIR")?);
    std::fs::write(folder.join("empty.rs"), "fn main() {}").ok()?;
    let mut rustc = Command::new(var_os("RUSTC")?);
    rustc
        .current_dir(folder)
        .args(["empty.rs", "--target", &var("TARGET").ok()?, &format!("-Clink-arg={argument}")])
        .args(var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")))
        .args(var("CARGO_ENCODED_RUSTFLAGS").ok()?.split_terminator('\x1f'));
    rustc.output().ok()?.status.success().then_some(argument)
}
