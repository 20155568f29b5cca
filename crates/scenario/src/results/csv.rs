//! Writes CSV cells straight into a buffer. Result tables are most of a fast run's work.

use std::io::Write;

use gridweave_kernel::{Span, Time};

/// The bytes that never call for quotes.
static IS_PLAIN: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0_u8);
    while byte.is_ascii() {
        table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-'..=b'/');
        byte += 1;
    }
    table
};

#[derive(Default)]
pub(crate) struct Csv {
    pub(crate) bytes: Vec<u8>,
}

/// Each cell is followed by a comma, and `end_row` replaces the last.
impl Csv {
    pub(crate) fn with_header(header: &str) -> Self {
        Self { bytes: format!("{header}\n").into_bytes() }
    }

    /// Our own words, which need no quotes.
    #[inline]
    pub(crate) fn word(&mut self, word: &str) -> &mut Self {
        // Copying nothing would still be a call.
        if !word.is_empty() {
            self.bytes.extend_from_slice(word.as_bytes());
        }
        self.end_cell()
    }

    /// A user's text. What a spreadsheet would take for a formula gets an apostrophe in front.
    #[inline]
    pub(crate) fn text(&mut self, text: &str) -> &mut Self {
        if text.bytes().all(|byte| IS_PLAIN[usize::from(byte)]) && !text.starts_with('-') {
            self.word(text)
        } else {
            self.guarded(text)
        }
    }

    #[inline(never)]
    fn guarded(&mut self, text: &str) -> &mut Self {
        let is_formula = text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r'])
            && !is_number(text);
        let quote = if text.contains([',', ';', '"', '\t', '\n', '\r']) || text.trim() != text {
            "\""
        } else {
            ""
        };
        let apostrophe = if is_formula { "'" } else { "" };
        self.word(&[quote, apostrophe, &text.replace('"', "\"\""), quote].concat())
    }

    /// The values of a study's varied keys. A number such as -0.5 stays one.
    pub(crate) fn values(&mut self, values: &[String]) -> &mut Self {
        values.iter().fold(self, |csv, value| {
            if value.parse().is_ok_and(f64::is_finite) { csv.word(value) } else { csv.text(value) }
        })
    }

    #[inline]
    pub(crate) fn time(&mut self, time: Option<Time>) -> &mut Self {
        if let Some(time) = time {
            time.append_to(&mut self.bytes);
        }
        self.end_cell()
    }

    #[inline]
    pub(crate) fn span(&mut self, span: Option<Span>) -> &mut Self {
        self.time(span.map(|span| Time::ZERO + span))
    }

    #[inline]
    pub(crate) fn count(&mut self, count: Option<impl itoa::Integer>) -> &mut Self {
        let mut digits = itoa::Buffer::new();
        match count.map(|count| digits.format(count).as_bytes()) {
            // Most are so short that calling a copy would take longer.
            Some(&[only]) => self.bytes.push(only),
            Some(&[first, second]) => self.bytes.extend([first, second]),
            Some(longer) => self.bytes.extend_from_slice(longer),
            None => {}
        }
        self.end_cell()
    }

    #[inline]
    pub(crate) fn real(&mut self, real: Option<f64>) -> &mut Self {
        match real {
            Some(0.0) => self.bytes.push(b'0'),
            Some(real) => write!(self.bytes, "{real}").expect("writing to memory cannot fail"),
            None => {}
        }
        self.end_cell()
    }

    #[inline]
    pub(crate) fn end_row(&mut self) {
        self.bytes.pop();
        self.bytes.push(b'\n');
    }

    #[inline]
    fn end_cell(&mut self) -> &mut Self {
        self.bytes.push(b',');
        self
    }
}

fn is_number(text: &str) -> bool {
    text.strip_prefix('-').is_some_and(|digits| {
        !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
    })
}
