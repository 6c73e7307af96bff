// Colours each pixel by the site at which its ray first meets a slice. Its twin is
// src/view/viewer/paint-cpu.ts. A lattice in several slabs takes a dispatch for each.

struct Params {
  firstInvocation: u32,
  invocations: u32,
  // Pixels from one row of the picture to the next.
  pitch: u32,
  words: u32,
  stride: u32,
  planes: u32,
  firstCell: u32,
  firstLayer: u32,
  layers: u32,
  hasMask: u32,
}

// In sites, as (layer, row, column). A slice that is not shown is at −1.
struct Scene {
  origin: vec3f,
  across: vec3f,
  down: vec3f,
  ahead: vec3f,
  size: vec3f,
  slices: vec3f,
  shades: vec3f,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> scene: Scene;
@group(0) @binding(2) var<storage, read> colours: array<u32>;
@group(0) @binding(3) var<storage, read> labels: array<u32>;
@group(0) @binding(4) var<storage, read> mask: array<u32>;
@group(0) @binding(5) var<storage, read_write> pixels: array<u32>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn paint(@builtin(global_invocation_id) id: vec3u) {
  let pixel = params.firstInvocation + id.x;
  if (pixel >= params.invocations) {
    return;
  }
  let start = scene.origin + f32(pixel % params.pitch) * scene.across + f32(pixel / params.pitch) * scene.down;
  var nearest = 1e30;
  var site = vec3u();
  var shade = 0.0;
  for (var axis = 0; axis < 3; axis++) {
    if (scene.slices[axis] >= 0.0 && abs(scene.ahead[axis]) > 1e-6) {
      let distance = (scene.slices[axis] - start[axis]) / scene.ahead[axis];
      let hit = start + distance * scene.ahead;
      if (distance < nearest && all(hit >= vec3f()) && all(hit < scene.size)) {
        nearest = distance;
        site = vec3u(hit);
        shade = scene.shades[axis];
      }
    }
  }
  let layer = site.x - params.firstLayer;
  if (shade == 0.0 || layer >= params.layers) {
    return;
  }

  let cell = (2u * (layer * u32(scene.size.y) + site.y) + (site.z & 1u)) * params.words + (site.z >> 6u);
  let lane = (site.z >> 1u) & 31u;
  var label = 0u;
  for (var plane = 0u; plane < params.planes; plane++) {
    label |= ((labels[(params.firstCell + cell) * params.stride + plane] >> lane) & 1u) << plane;
  }
  if (params.hasMask == 0u || ((mask[cell] >> lane) & 1u) != 0u) {
    pixels[pixel] = pack4x8unorm(unpack4x8unorm(colours[label]) * vec4f(vec3f(shade), 1.0));
  }
}
