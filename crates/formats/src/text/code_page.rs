//! Choosing an encoding for text that is not UTF-8.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use rustc_hash::FxHashSet;

/// With fewer different ones, the detector takes `Tromsø` for Baltic and `µs` for Chinese.
const FEWEST_TELLING_BYTES: usize = 3;

/// The encoding that an XML declaration at the start of `head` names, unless that is Unicode.
pub(super) fn declared(head: &[u8]) -> Option<&'static Encoding> {
    let rest = head.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = str::from_utf8(&rest[..memchr::memchr(b'>', rest)?]).ok()?;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes()).filter(|it| it.is_ascii_compatible() && *it != UTF_8)
}

/// The likeliest code page of `sample`. It is the commonest if there is too little to judge by, or
/// only stray bytes among UTF-8, as from a pasted comment.
pub(super) fn guess(sample: &[u8]) -> &'static Encoding {
    let lines = sample.split(|byte| b"\r\n".contains(byte)).filter(|line| !line.is_ascii());
    let (utf8, others): (Vec<_>, Vec<_>) = lines.partition(|line| str::from_utf8(line).is_ok());
    let telling: FxHashSet<_> = sample.iter().filter(|byte| !byte.is_ascii()).collect();
    if utf8.len() >= others.len() || telling.len() < FEWEST_TELLING_BYTES {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    // The sample may end within a character, so the detector is never told that the text is over.
    detector.feed(sample, false);
    detector.guess(None, Utf8Detection::Deny)
}
