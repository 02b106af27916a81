//! Text in Unicode's form NFKD, without its combining marks.

use zeroize::Zeroizing;

#[cfg(not(target_family = "wasm"))]
pub fn strip(text: &str) -> Zeroizing<String> {
    use unicode_normalization::UnicodeNormalization;
    use unicode_normalization::char::is_combining_mark;

    collect(|| text.nfkd().filter(|&c| !is_combining_mark(c)))
}

/// The host has the tables, which would be a quarter of the module.
#[cfg(target_family = "wasm")]
pub fn strip(text: &str) -> Zeroizing<String> {
    use wasm_bindgen::prelude::*;

    #[wasm_bindgen(
        inline_js = r"export const strip = (text) => text.normalize('NFKD').replace(/\p{M}/gu, '')"
    )]
    extern "C" {
        fn strip(text: &str) -> String;
    }
    Zeroizing::new(strip(text))
}

/// Sized once: growing would leave copies behind that are never wiped.
pub fn collect<Chars: Iterator<Item = char>>(chars: impl Fn() -> Chars) -> Zeroizing<String> {
    let mut text = Zeroizing::new(String::with_capacity(chars().map(char::len_utf8).sum()));
    text.extend(chars());
    text
}
