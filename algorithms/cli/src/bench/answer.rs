//! What a solver wrote in its `.sol` file.

use super::row::Row;

/// The part of a text `.sol` file that a comparison needs.
#[derive(Debug)]
pub struct Answer {
    /// On one line.
    pub message: String,
    pub x: Vec<f64>,
    /// Empty if the solver gave none.
    pub multipliers: Vec<f64>,
    pub result_code: Option<u32>,
}

impl Answer {
    /// `None` if the file is binary, malformed or cut short.
    pub fn parse(text: &str) -> Option<Self> {
        let mut lines = text.lines().map(str::trim);
        let message: Vec<_> = lines.by_ref().take_while(|&line| line != "Options").collect();
        let mut words = lines.flat_map(str::split_whitespace);
        let options: usize = words.next()?.parse().ok()?;
        // A second option of 3 announces a tolerance, which counts as two and follows the sizes.
        let tolerances = usize::from(options > 3 && words.clone().nth(1) == Some("3"));
        let mut sizes = words.by_ref().skip(options - 2 * tolerances).map(str::parse::<usize>);
        let (duals, primals) = (sizes.nth(1)?.ok()?, sizes.nth(1)?.ok()?);
        let mut numbers = words.by_ref().map(|word| word.parse::<f64>().ok());
        for _ in 0..tolerances {
            numbers.next()??;
        }
        let multipliers = (0..duals).map(|_| numbers.next()?).collect::<Option<_>>()?;
        let x = (0..primals).map(|_| numbers.next()?).collect::<Option<_>>()?;
        let result_code = words.skip_while(|&word| word != "objno").nth(2);
        Some(Self {
            message: message.join(" ").trim_matches([' ', '\u{8}']).into(),
            x,
            multipliers,
            result_code: result_code.and_then(|word| word.parse().ok()),
        })
    }
}

/// Fills in the costs that a solver reports, as `12 iterations, 15 evaluations` in its message or as
/// Ipopt does in its log.
pub fn read_costs(row: &mut Row, log: &str) {
    /// Half the last place of Ipopt's times, which stands for a time of zero.
    const LEAST_SECONDS: f64 = 5e-4;
    let words: Vec<&str> = row.message.split([' ', ',', ';', '(']).collect();
    let before = |noun: &str| {
        words.windows(2).filter(|pair| pair[1].starts_with(noun)).find_map(|it| it[0].parse().ok())
    };
    let after =
        |heading: &str| log.lines().rfind(|it| it.starts_with(heading))?.split(' ').next_back();
    let count = |heading: &str| after(heading)?.parse().ok();
    row.iterations = before("iteration").or_else(|| count("Number of Iterations"));
    row.evaluations =
        before("evaluation").or_else(|| count("Number of objective function evaluations"));
    row.work.gradients = count("Number of objective gradient evaluations");
    row.work.hessians = count("Number of Lagrangian Hessian evaluations");
    let seconds = after("Total seconds in IPOPT").and_then(|word| word.parse::<f64>().ok());
    row.work.solve_seconds = seconds.filter(|it| it.is_finite()).map(|it| it.max(LEAST_SECONDS));
}

#[cfg(test)]
mod tests {
    use super::*;

    const WHOLE: &str =
        "A solver:\ndone\n\nOptions\n3\n1\n1\n0\n1\n1\n2\n2\n9\n1.5\n-2\nobjno 0 200\n";

    #[test]
    fn the_point_is_found_after_the_duals_and_any_tolerance() {
        let with_tolerance =
            "A solver: done\r\n\r\nOptions\r\n5 1 3 0 1 1 2 2 1e-9 9 1.5 -2 objno 0 200";
        let many =
            "A solver: done\n\nOptions\n9 2 1 0 0 20190616 0 4 0 496 1 1 2 2 9 1.5 -2 objno 0 200";
        for answer in [WHOLE, with_tolerance, many].map(|text| Answer::parse(text).unwrap()) {
            assert_eq!(answer.message, "A solver: done");
            assert_eq!(answer.multipliers, [9.0]);
            assert_eq!((answer.x, answer.result_code), (vec![1.5, -2.0], Some(200)));
        }
    }

    #[test]
    fn a_file_cut_before_the_end_of_its_point_is_refused() {
        for length in 0..=WHOLE.find("-2").unwrap() + 1 {
            assert!(Answer::parse(&WHOLE[..length]).is_none(), "{length}");
        }
    }

    #[test]
    fn counts_come_from_the_message_or_else_the_log() {
        let log = "Number of Iterations....: 8\nNumber of objective function evaluations   = 9\n\
                   Total seconds in IPOPT   = 0.012\n";
        let read = |message: &str, log| {
            let mut row = Row { message: message.into(), ..Row::new("p", "a", "") };
            read_costs(&mut row, log);
            row
        };
        let counts = |message, log| (read(message, log).iterations, read(message, log).evaluations);
        assert_eq!(read("done", log).work.solve_seconds, Some(0.012));
        assert_eq!(
            counts("iteration limit; 12 iterations, 15 evaluations", log),
            (Some(12), Some(15))
        );
        assert_eq!(counts("done", log), (Some(8), Some(9)));
        assert_eq!(counts("done", ""), (None, None));
    }
}
