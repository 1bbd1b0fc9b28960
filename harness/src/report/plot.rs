//! Draws figures.

use anyhow::Result;
use base64::prelude::{BASE64_STANDARD, Engine};
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::scale::{Scale, label};
use super::{Axis, Figure, Series, Ticks, number, text};

type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;

const FONT: &str = "sans-serif";
/// Okabe and Ito's colours, which stay apart for the colour-blind.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
    RGBColor(213, 94, 0),
    RGBColor(230, 159, 0),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(120, 94, 240),
    RGBColor(130, 90, 40),
];
const REFERENCE_COLOURS: [RGBColor; 2] = [BLACK, RGBColor(140, 140, 140)];

/// An SVG element, or for an image an HTML one.
pub fn markup(figure: &Figure) -> Result<String> {
    match figure {
        Figure::Lines { title, x, y, series } => svg(title, |canvas| lines(canvas, [x, y], series)),
        Figure::Map { title, x, y, values } => svg(title, |canvas| map(canvas, [x, y], values)),
        Figure::Image { title, width, aspect, range, values } => {
            let (title, data) = (text::html(title), png(*width, *range, values)?);
            let [low, high] = range.map(number);
            Ok(format!(
                "<figure><img alt='{title}' style='aspect-ratio:{aspect}' src='data:image/png;base64,{}'>\
                 <figcaption>{title}; from {low} (purple) to {high} (yellow)</figcaption></figure>",
                BASE64_STANDARD.encode(data)
            ))
        }
    }
}

fn svg(title: &str, draw: impl FnOnce(&Canvas<'_>) -> Result<()>) -> Result<String> {
    let mut text = String::new();
    let canvas = SVGBackend::with_string(&mut text, (600, 420)).into_drawing_area();
    canvas.fill(&WHITE)?;
    draw(&canvas.titled(title, (FONT, 19))?)?;
    canvas.present()?;
    drop(canvas);
    Ok(text)
}

fn lines(canvas: &Canvas<'_>, axes: [&Axis; 2], all: &[Series]) -> Result<()> {
    let visible = |series: &Series| {
        let fits =
            |point: &&[f64; 2]| (0..2).all(|axis| !axes[axis].logarithmic || point[axis] > 0.0);
        Vec::from_iter(series.points.iter().filter(fits).copied())
    };
    let [x, y] = [0, 1].map(|axis| {
        Scale::around(all.iter().flat_map(visible).map(|point| point[axis]), axes[axis].logarithmic)
    });
    // The legend has its own strip, so that it hides no data.
    let (legend, canvas) = canvas.split_vertically(8 + 18 * all.len().div_ceil(3) as u32);
    let mut chart = frame(&canvas).build_cartesian_2d(x, y)?;
    (chart.configure_mesh().x_desc(&axes[0].label).y_desc(&axes[1].label))
        .x_label_formatter(&label)
        .y_label_formatter(&label)
        .label_style((FONT, 16))
        .light_line_style(TRANSPARENT)
        .bold_line_style(BLACK.mix(0.1))
        .draw()?;
    let mut palettes = [COLOURS.iter().cycle(), REFERENCE_COLOURS.iter().cycle()];
    for (index, series) in all.iter().enumerate() {
        let colour = palettes[usize::from(series.reference)].next().unwrap_or(&BLACK);
        let points = Vec::from_iter(visible(series).into_iter().map(|[x, y]| (x, y)));
        let marker = if points.len() <= 20 { 3 } else { 0 };
        chart.draw_series(
            LineSeries::new(points, colour.filled().stroke_width(2)).point_size(marker),
        )?;
        let (left, top) = (70 + 175 * (index % 3) as i32, 6 + 18 * (index / 3) as i32);
        legend.draw(&Rectangle::new([(left, top + 4), (left + 18, top + 8)], colour.filled()))?;
        legend.draw(&Text::new(&*series.name, (left + 24, top), (FONT, 16)))?;
    }
    Ok(())
}

fn frame<'a, 'b, 'c>(canvas: &'a Canvas<'c>) -> ChartBuilder<'a, 'b, SVGBackend<'c>> {
    let mut builder = ChartBuilder::on(canvas);
    builder.margin(6).margin_right(18).x_label_area_size(44).y_label_area_size(70);
    builder
}

fn map(canvas: &Canvas<'_>, ticks: [&Ticks; 2], values: &[Vec<Option<f64>>]) -> Result<()> {
    let [x, y] = ticks.map(|ticks| -0.5..ticks.values.len() as f64 - 0.5);
    let [x_label, y_label] = ticks.map(|ticks| {
        |at: &f64| {
            ticks
                .values
                .get(*at as usize)
                .filter(|_| at.fract() == 0.0)
                .map(label)
                .unwrap_or_default()
        }
    });
    let mut chart = frame(canvas).build_cartesian_2d(x, y)?;
    (chart.configure_mesh().disable_mesh().x_desc(&ticks[0].label).y_desc(&ticks[1].label))
        .x_labels(ticks[0].values.len())
        .y_labels(ticks[1].values.len())
        .x_label_formatter(&x_label)
        .y_label_formatter(&y_label)
        .label_style((FONT, 16))
        .draw()?;
    let shades = Scale::around(
        values.iter().flatten().flatten().copied().filter(|&value| value > 0.0),
        true,
    );
    for (y, row) in values.iter().enumerate() {
        for (x, value) in row.iter().enumerate().filter_map(|(x, value)| Some((x, (*value)?))) {
            let (x, y, share) = (x as f64, y as f64, shades.share(value));
            let corners = [(x - 0.5, y - 0.5), (x + 0.5, y + 0.5)];
            chart.draw_series([Rectangle::new(corners, shade(share).filled())])?;
            let ink = TextStyle::from((FONT, 17)).color(if share < 0.6 { &WHITE } else { &BLACK });
            chart.draw_series([Text::new(
                number(value),
                (x, y),
                ink.pos(Pos::new(HPos::Center, VPos::Center)),
            )])?;
        }
    }
    Ok(())
}

fn shade(share: f64) -> RGBColor {
    ViridisRGB::get_color(if share > 0.0 { share.min(1.0) } else { 0.0 })
}

fn png(width: usize, [low, high]: [f64; 2], values: &[f32]) -> Result<Vec<u8>> {
    let pixels = values.iter().flat_map(|&value| {
        let RGBColor(red, green, blue) = shade((f64::from(value) - low) / (high - low));
        [red, green, blue]
    });
    let mut bytes = Vec::new();
    let mut encoder =
        png::Encoder::new(&mut bytes, width as u32, (values.len() / width.max(1)) as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header()?.write_image_data(&Vec::from_iter(pixels))?;
    Ok(bytes)
}
