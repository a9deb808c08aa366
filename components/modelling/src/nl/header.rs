//! The ten lines of text that open every `.nl` file.

use super::error::Parsed;
use super::source::{Source, Text};

/// The first letters of a text file, and of the three binary forms.
pub(super) const FORMATS: &[u8] = b"gbzh";
/// The most options that the first line may have.
const MAX_OPTIONS: u32 = 9;
/// The place and the value of the option that announces a tolerance after the options.
const TOLERANCE_OPTION: (usize, i64) = (1, 3);
/// Values of the header's `arith` field.
const UNSTATED_ARITHMETIC: u32 = 0;
const IEEE_LITTLE_ENDIAN: u32 = 1;
const IEEE_BIG_ENDIAN: u32 = 2;

/// What AMPL passes on the first line, and expects to find again in the `.sol` file.
#[derive(Clone, Debug, Default)]
pub(super) struct Options {
    pub values: Vec<i64>,
    pub bound_tolerance: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Encoding {
    Text,
    Binary(Layout),
}

/// How a binary file stores its integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Layout {
    pub is_big_endian: bool,
    /// Operators have 16 bits, and not 32.
    pub has_short_operators: bool,
    /// Counts and indices have 64 bits, and not 32.
    pub has_long_indices: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Header {
    pub encoding: Encoding,
    pub options: Options,
    pub variables: u32,
    pub constraints: u32,
    pub objectives: u32,
    pub functions: u32,
    pub defined_variables: u32,
    pub discrete_variables: u32,
    pub jacobian_entries: u32,
    pub gradient_entries: u32,
}

impl Header {
    pub fn read(text: &mut Text, may_relax: bool) -> Parsed<Self> {
        let letter = text.letter()?;
        let format = letter.to_ascii_lowercase();
        if !FORMATS.contains(&format) {
            return Err(text.wrong_letter(letter, "`g` or `b`, which starts a .nl file"));
        }
        let binary = |is_big_endian| {
            let (has_short_operators, has_long_indices) = (format != b'b', format == b'h');
            Encoding::Binary(Layout { is_big_endian, has_short_operators, has_long_indices })
        };
        let options = options(text)?;

        let [variables, constraints, objectives, _, _, logical] = counts(text, 3)?;
        let size = text.bytes().len();
        if let Some(count) =
            [variables, constraints, objectives].iter().find(|&&n| n as usize > size)
        {
            let cause = format!("{size} bytes cannot hold the {count} items that are declared");
            return Err(text.malformed(format!("{cause}; the file may be truncated")));
        }
        end_line_refusing(text, &[logical], "logical constraints")?;
        let [_, _, complementarity @ ..] = counts::<6>(text, 2)?;
        end_line_refusing(text, &complementarity[..2], "complementarity constraints")?;
        skip_line(text)?;
        skip_line(text)?;

        let [_, functions, arithmetic, _] = counts(text, 2)?;
        let encoding = match arithmetic {
            _ if format == b'g' => Encoding::Text,
            UNSTATED_ARITHMETIC => binary(cfg!(target_endian = "big")),
            IEEE_LITTLE_ENDIAN => binary(false),
            IEEE_BIG_ENDIAN => binary(true),
            _ => return Err(text.unsupported("binary numbers other than IEEE 754")),
        };
        text.end_record()?;
        let discrete = counts::<5>(text, 2)?;
        let refused = if may_relax { &[][..] } else { &discrete };
        end_line_refusing(text, refused, "integer and binary variables")?;
        let [jacobian_entries, gradient_entries] = counts(text, 2)?;
        text.end_record()?;
        skip_line(text)?;
        let defined_variables = counts::<5>(text, 3)?.into_iter().fold(0, u32::saturating_add);
        text.end_record()?;

        Ok(Self {
            encoding,
            options,
            variables,
            constraints,
            objectives,
            functions,
            defined_variables,
            discrete_variables: discrete.into_iter().fold(0, u32::saturating_add),
            jacobian_entries,
            gradient_entries,
        })
    }
}

fn options(text: &mut Text) -> Parsed<Options> {
    let count = if text.has_field() { text.unsigned()? } else { 0 };
    if count > MAX_OPTIONS {
        return Err(
            text.malformed(format!("{count} options are declared; the most is {MAX_OPTIONS}"))
        );
    }
    let mut options = Options::default();
    for _ in 0..count {
        options.values.push(text.finite()? as i64);
    }
    if options.values.get(TOLERANCE_OPTION.0) == Some(&TOLERANCE_OPTION.1) {
        options.bound_tolerance = Some(if text.has_field() { text.real()? } else { 0.0 });
    }
    while text.has_field() {
        text.name()?;
    }
    text.end_record()?;
    Ok(options)
}

/// The numbers on a line. Writers differ in how many they add to the `required` ones.
fn counts<const N: usize>(text: &mut Text, required: usize) -> Parsed<[u32; N]> {
    let (mut counts, mut found) = ([0; N], 0);
    while found < required || text.has_field() {
        let count = text.unsigned()?;
        if let Some(known) = counts.get_mut(found) {
            *known = count;
        }
        found += 1;
    }
    Ok(counts)
}

fn skip_line(text: &mut Text) -> Parsed<()> {
    counts::<0>(text, 2)?;
    text.end_record()
}

fn end_line_refusing(text: &mut Text, counts: &[u32], feature: &str) -> Parsed<()> {
    if counts.iter().any(|&count| count > 0) {
        return Err(text.unsupported(feature));
    }
    text.end_record()
}
