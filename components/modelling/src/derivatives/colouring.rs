//! Groups of columns that share no row.

use sievopt_framework::{Description, Error, EvaluationError, Formulation, Options};
use sievopt_framework::{Pattern, Scalar, Sparsity};

/// Assembles a Jacobian from products `J v`, with one product for each group of columns that share
/// no row (Curtis, Powell and Reid 1974). A banded matrix takes as many as its band is wide.
///
/// ```
/// use sievopt_modelling::derivatives::Colouring;
/// use sievopt_framework::Sparsity;
///
/// let diagonal = Sparsity::Entries(vec![(0, 0), (1, 1)]);
/// let mut colouring = Colouring::new(2, 2, &diagonal)?;
/// let mut jacobian = [0.0; 2];
/// colouring.assemble(&mut jacobian, |vector, product| {
///     product.copy_from_slice(&[3.0 * vector[0], 4.0 * vector[1]]);
///     Ok(())
/// })?;
/// assert_eq!((colouring.colours(), jacobian), (1, [3.0, 4.0]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Colouring<T = f64> {
    columns: Columns,
    vector: Vec<T>,
    product: Vec<T>,
}

impl<T: Scalar> Colouring<T> {
    /// Colours a matrix of this size and structure. Fails if an entry lies outside it.
    pub fn new(rows: usize, columns: usize, sparsity: &Sparsity) -> Result<Self, Error> {
        let (vector, product) = (vec![T::zero(); columns], vec![T::zero(); rows]);
        check(&Description::equations(vector.clone(), rows).with_jacobian(sparsity.clone()))?;
        let columns = Columns::new(rows, columns, &entries(rows, columns, sparsity))?;
        Ok(Self { columns, vector, product })
    }

    /// The number of products that [`assemble`](Self::assemble) takes.
    pub fn colours(&self) -> usize {
        self.columns.groups.len()
    }

    /// Writes the Jacobian in the order of its [`Sparsity`]. `multiply` gets `v`, and writes `J v`
    /// over zeros.
    pub fn assemble(
        &mut self,
        jacobian: &mut [T],
        mut multiply: impl FnMut(&[T], &mut [T]) -> Result<(), EvaluationError>,
    ) -> Result<(), EvaluationError> {
        check_length("the Jacobian", self.columns.len, jacobian)?;
        jacobian.fill(T::zero());
        for group in &self.columns.groups {
            group.iter().for_each(|&column| self.vector[column] = T::one());
            self.product.fill(T::zero());
            let result = multiply(&self.vector, &mut self.product);
            group.iter().for_each(|&column| self.vector[column] = T::zero());
            result?;
            for (row, place) in group.iter().flat_map(|&column| self.columns.entries(column)) {
                jacobian[place] = self.product[row];
            }
        }
        Ok(())
    }
}

/// A pattern by columns, and its colouring.
#[derive(Clone, Debug)]
pub(super) struct Columns {
    transposed: Pattern,
    /// For each entry of `transposed`, its place in the list that it came from.
    places: Vec<usize>,
    /// The length of that list, repeats included.
    pub len: usize,
    /// The columns of each colour. An empty column has none.
    pub groups: Vec<Vec<usize>>,
}

impl Columns {
    pub fn new(rows: usize, columns: usize, entries: &[(usize, usize)]) -> Result<Self, Error> {
        let (pattern, _) = Pattern::from_entries(rows, columns, entries)?;
        let swapped: Vec<_> = entries.iter().map(|&(row, column)| (column, row)).collect();
        let (transposed, positions) = Pattern::from_entries(columns, rows, &swapped)?;
        let mut places = vec![0; transposed.nonzeros()];
        positions.iter().enumerate().for_each(|(place, &position)| places[position] = place);
        let groups = colour(&pattern, &transposed);
        Ok(Self { transposed, places, len: entries.len(), groups })
    }

    /// The rows of `column`.
    pub fn rows(&self, column: usize) -> &[usize] {
        self.transposed.row(column)
    }

    /// The row and the place of each entry of `column`.
    pub fn entries(&self, column: usize) -> impl Iterator<Item = (usize, usize)> + '_ {
        let places = &self.places[self.transposed.positions(column)];
        self.rows(column).iter().copied().zip(places.iter().copied())
    }
}

/// Gives each column in turn the first colour that no column in its rows has.
fn colour(pattern: &Pattern, transposed: &Pattern) -> Vec<Vec<usize>> {
    let columns = pattern.columns();
    if (0..pattern.rows()).any(|row| pattern.row(row).len() == columns) {
        return (0..columns).map(|column| vec![column]).collect();
    }
    let mut groups: Vec<Vec<usize>> = Vec::new();
    let (mut colours, mut barred_for) = (vec![0; columns], vec![usize::MAX; columns]);
    for column in (0..columns).filter(|&column| !transposed.row(column).is_empty()) {
        for &row in transposed.row(column) {
            for &other in pattern.row(row).iter().take_while(|&&other| other < column) {
                barred_for[colours[other]] = column;
            }
        }
        let colour = barred_for.iter().take_while(|&&barred| barred == column).count();
        groups.resize(groups.len().max(colour + 1), Vec::new());
        groups[colour].push(column);
        colours[column] = colour;
    }
    groups
}

/// The entries of a Jacobian, in the order of its values.
pub(super) fn entries(rows: usize, columns: usize, sparsity: &Sparsity) -> Vec<(usize, usize)> {
    match sparsity {
        Sparsity::Entries(entries) => entries.clone(),
        _ => (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))).collect(),
    }
}

/// Refuses what a solve would refuse: wrong lengths, crossed bounds and entries out of range.
pub(super) fn check<T: Scalar>(description: &Description<T>) -> Result<Formulation<T>, Error> {
    Formulation::new(description.clone(), &Options::default())
}

pub(super) fn check_length<T>(
    item: &str,
    expected: usize,
    found: &[T],
) -> Result<(), EvaluationError> {
    Error::check_length(item, expected, found.len()).map_err(EvaluationError::new)
}
