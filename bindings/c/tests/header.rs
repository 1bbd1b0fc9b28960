//! The committed header is the one that the source gives.

#[test]
fn the_header_is_current() {
    let (config, mut generated) =
        (cbindgen::Config::from_file("cbindgen.toml").unwrap(), Vec::new());
    cbindgen::Builder::new()
        .with_config(config)
        .with_src("src/lib.rs")
        .generate()
        .unwrap()
        .write(&mut generated);
    if std::env::var_os("RANKFOLD_BLESS").is_some() {
        std::fs::write("include/rankfold.h", &generated).unwrap();
    }
    assert!(
        std::fs::read("include/rankfold.h").unwrap() == generated,
        "run again with RANKFOLD_BLESS=1"
    );
}
