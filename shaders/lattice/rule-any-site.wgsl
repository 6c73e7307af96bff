// The heat bath of a rule that has no bit-sliced form.

fn loadRule() {}

fn heatBath(place: Place, lanes: u32, around: Neighbours) -> Planes {
  return siteBySite(place, lanes, around, Planes());
}
