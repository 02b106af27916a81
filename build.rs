fn main() {
    // On macOS, all that napi's set-up does is let symbols stay undefined. The addon looks Node's
    // up at run time and needs none, so there a missing symbol fails the build instead of a user.
    #[cfg(feature = "node")]
    if std::env::var("CARGO_CFG_TARGET_OS").as_deref() != Ok("macos") {
        napi_build::setup();
    }
    println!("cargo::rerun-if-changed=build.rs");
}
