//! VTK unstructured grids, for ParaView.

use std::fmt::Display;

use crate::foam::{Foam, Size};

const VERTEX: usize = 1;
const TRIANGLE: usize = 5;
const QUAD: usize = 9;

/// Values at the points: one each, or one for each axis.
pub struct Field {
    pub name: &'static str,
    pub values: Vec<f32>,
}

/// One quad per pixel with its density, and fields at the pixels' corners, row by row from the top.
pub fn pixels(foam: &Foam, pixel_mm: f64, fields: &[Field]) -> String {
    let Size { rows, columns } = foam.size();
    let corner = |node: usize| {
        [node % (columns + 1), rows - node / (columns + 1)].map(|steps| (steps as f64 * pixel_mm) as f32)
    };
    let points: Vec<f32> = (0..(rows + 1) * (columns + 1)).flat_map(corner).collect();
    let quad = |pixel: usize| [columns + 1, columns + 2, 1, 0].map(|offset| pixel + pixel / columns + offset);
    let cells: Vec<usize> = (0..rows * columns).flat_map(quad).collect();
    grid(&points, 2, &cells, QUAD, fields, &array("Float32", "density", 1, foam.density()))
}

/// Loose points, given as x and y in turn.
pub fn particles(points: &[f32], fields: &[Field]) -> String {
    grid(points, 2, &(0..points.len() / 2).collect::<Vec<_>>(), VERTEX, fields, "")
}

/// Triangles over such points, each with its density.
pub fn triangles(points: &[f32], facets: &[[usize; 3]], density: &[f32], fields: &[Field]) -> String {
    grid(points, 2, facets.as_flattened(), TRIANGLE, fields, &array("Float32", "density", 1, density))
}

/// Triangles over points in space, given as x, y and z in turn.
pub fn surface(points: &[f32], triangles: &[[u32; 3]], fields: &[Field]) -> String {
    grid(
        points,
        3,
        &Vec::from_iter(triangles.as_flattened().iter().map(|&corner| corner as usize)),
        TRIANGLE,
        fields,
        "",
    )
}

/// A `.pvd` file, which plays these files in turn.
pub fn collection(names: &[String]) -> String {
    let entry = |(step, name)| format!("<DataSet timestep=\"{step}\" file=\"{name}\"/>\n");
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n{}</Collection>\n</VTKFile>\n",
        String::from_iter(names.iter().enumerate().map(entry))
    )
}

fn array(
    kind: &str,
    name: &str,
    components: usize,
    values: impl IntoIterator<Item = impl Display>,
) -> String {
    let values: String = values.into_iter().map(|value| format!("{value} ")).collect();
    let components =
        if components > 1 { format!(" NumberOfComponents=\"{components}\"") } else { String::new() };
    format!(
        "<DataArray type=\"{kind}\" Name=\"{name}\"{components} format=\"ascii\">\n{values}\n</DataArray>\n"
    )
}

fn grid(
    points: &[f32],
    axes: usize,
    cells: &[usize],
    cell_type: usize,
    fields: &[Field],
    cell_data: &str,
) -> String {
    let corners = match cell_type {
        QUAD => 4,
        TRIANGLE => 3,
        _ => 1,
    };
    let (point_count, cell_count) = (points.len() / axes, cells.len() / corners);
    let vectors = |name, values: &[f32]| {
        array(
            "Float32",
            name,
            3,
            values.chunks(axes).flat_map(|at| [at[0], at[1], *at.get(2).unwrap_or(&0.0)]),
        )
    };
    let field = |Field { name, values }: &Field| {
        if values.len() == point_count { array("Float32", name, 1, values) } else { vectors(name, values) }
    };
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\">\n<UnstructuredGrid>\n\
         <Piece NumberOfPoints=\"{point_count}\" NumberOfCells=\"{cell_count}\">\n<Points>\n{}</Points>\n<Cells>\n{}{}{}</Cells>\n\
         <PointData>\n{}</PointData>\n<CellData>\n{cell_data}</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n",
        vectors("position_mm", points),
        array("Int32", "connectivity", 1, cells),
        array("Int32", "offsets", 1, (1..=cell_count).map(|cell| cell * corners)),
        array("UInt8", "types", 1, std::iter::repeat_n(cell_type, cell_count)),
        fields.iter().map(field).collect::<String>(),
    )
}
