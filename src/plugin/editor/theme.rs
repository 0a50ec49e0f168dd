//! Colours, type and the shapes that every part shares.

use std::sync::Arc;

use egui::epaint::text::VariationCoords;
use egui::{
    Color32, Context, FontData, FontDefinitions, FontFamily, FontId, FontTweak, Painter, Rect,
    Response, Role, Sense, Stroke, StrokeKind, TextStyle, Theme, Ui, WidgetInfo,
};

pub const BACKDROP: Color32 = Color32::from_rgb(11, 14, 19);
pub const CARD: Color32 = Color32::from_rgb(20, 25, 33);
pub const RAISED: Color32 = Color32::from_rgb(35, 43, 55);
pub const HOVERED: Color32 = Color32::from_rgb(48, 58, 74);
pub const LINE: Color32 = Color32::from_rgb(33, 40, 52);
pub const TEXT: Color32 = Color32::from_rgb(233, 238, 244);
pub const DIM: Color32 = Color32::from_rgb(154, 166, 182);
pub const FAINT: Color32 = Color32::from_rgb(112, 125, 143);
/// The output, and all that goes well.
pub const MINT: Color32 = Color32::from_rgb(66, 224, 180);
/// The primary as it came in.
pub const SLATE: Color32 = Color32::from_rgb(139, 156, 186);
/// The reference, and the path learnt from it.
pub const VIOLET: Color32 = Color32::from_rgb(168, 146, 255);
pub const BLUE: Color32 = Color32::from_rgb(102, 178, 255);
pub const AMBER: Color32 = Color32::from_rgb(255, 186, 82);
pub const RED: Color32 = Color32::from_rgb(255, 107, 107);

/// Between cards, and around them.
pub const GAP: f32 = 10.0;
/// From a card's edge to what it holds.
pub const PADDING: f32 = 14.0;
pub const CONTROL_RADIUS: f32 = 7.0;
/// Of a control that the mode does not use.
pub const IDLE_OPACITY: f32 = 0.4;
const CARD_RADIUS: f32 = 10.0;
const STRONG: &str = "strong";

pub fn regular(size: f32) -> FontId {
    FontId::proportional(size)
}

pub fn strong(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name(STRONG.into()))
}

pub fn install(context: &Context) {
    let mut fonts = FontDefinitions::empty();
    for (name, family, weight) in [
        ("regular", FontFamily::Proportional, 420.0),
        (STRONG, strong(0.0).family, 600.0),
    ] {
        let font = FontData::from_static(ttf_inter::REGULAR).tweak(FontTweak {
            coords: VariationCoords::new([(b"wght", weight)]),
            ..FontTweak::default()
        });
        fonts.font_data.insert(name.into(), Arc::new(font));
        fonts.families.insert(family, vec![name.into()]);
    }
    context.set_fonts(fonts);
    context.set_theme(Theme::Dark);
    // These keys belong to the host.
    context.options_mut(|options| options.zoom_with_keyboard = false);
    context.all_styles_mut(|style| {
        style.text_styles.insert(TextStyle::Body, regular(12.5));
        style.spacing.tooltip_width = 300.0;
        style.spacing.menu_margin = 9.into();
        let visuals = &mut style.visuals;
        visuals.panel_fill = BACKDROP;
        visuals.window_fill = RAISED;
        visuals.window_stroke = Stroke::new(1.0, HOVERED);
        visuals.extreme_bg_color = BACKDROP;
        visuals.override_text_color = Some(TEXT);
        visuals.selection.bg_fill = MINT.gamma_multiply(0.3);
        visuals.selection.stroke = Stroke::new(1.0, MINT);
        visuals.widgets.inactive.fg_stroke.color = FAINT;
        visuals.resize_corner_size = GAP + 2.0;
    });
}

pub fn card(painter: &Painter, rect: Rect) {
    let edge = Stroke::new(1.0, LINE);
    painter.rect(rect, CARD_RADIUS, CARD, edge, StrokeKind::Inside);
}

/// Marks the control that the keyboard is on.
pub fn focus_ring(ui: &Ui, response: &Response) {
    if response.has_focus() {
        let (rect, ring) = (response.rect, Stroke::new(1.0, DIM));
        ui.painter()
            .rect_stroke(rect, CONTROL_RADIUS, ring, StrokeKind::Outside);
    }
}

/// Names a painted area for assistive technology.
pub fn describe(ui: &Ui, rect: Rect, name: &str, words: &str) -> Response {
    let response = ui.interact(rect, ui.make_persistent_id(name), Sense::hover());
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, words));
    response
}

/// A whole number with a true minus sign.
pub fn signed(value: f32) -> String {
    (value.round() as i32).to_string().replace('-', "−")
}
