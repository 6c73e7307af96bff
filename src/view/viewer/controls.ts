/** Mouse, touch and keyboard on a viewer's canvas. */
import type { Camera } from './camera.js';

const RADIANS_PER_PIXEL = 0.01;
const PIXELS_PER_KEY = 24;
const ZOOM = { key: 1.25, wheelPixel: 0.002, pixelsPerLine: 30 };
const ARROWS = new Map([
  ['ArrowLeft', [1, 0]],
  ['ArrowRight', [-1, 0]],
  ['ArrowUp', [0, 1]],
  ['ArrowDown', [0, -1]],
]);

/** Listens until `signal` is aborted, and calls `onChange` whenever the camera has moved. */
export function attachControls(
  canvas: HTMLCanvasElement,
  cameraOf: () => Camera,
  onChange: () => void,
  signal: AbortSignal,
): void {
  const pointers = new Map<number, PointerEvent>();
  const drag = (right: number, down: number, isPan: boolean) => {
    if (cameraOf().isSolid && !isPan) {
      cameraOf().orbit(right * RADIANS_PER_PIXEL, down * RADIANS_PER_PIXEL);
    } else {
      cameraOf().pan(right, down, canvas.clientWidth, canvas.clientHeight);
    }
  };
  const zoomAt = (factor: number, x: number, y: number) => {
    const { left, top, width, height } = canvas.getBoundingClientRect();
    cameraOf().zoom(factor, x - left - width / 2, y - top - height / 2, width, height);
  };
  const on = <Type extends keyof HTMLElementEventMap>(
    type: Type,
    handle: (event: HTMLElementEventMap[Type]) => boolean,
  ) => {
    const listener = (event: HTMLElementEventMap[Type]) => {
      if (handle(event)) {
        event.preventDefault();
        onChange();
      }
    };
    canvas.addEventListener(type, listener, { signal, passive: false });
  };

  canvas.tabIndex = Math.max(0, canvas.tabIndex);
  canvas.style.touchAction = 'none';
  on('pointerdown', (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, event);
    return false;
  });
  on('lostpointercapture', ({ pointerId }) => pointers.delete(pointerId));
  on('pointermove', (event) => {
    const last = pointers.get(event.pointerId);
    const other = [...pointers.values()].find((pointer) => pointer !== last);
    if (!last) {
      return false;
    }
    pointers.set(event.pointerId, event);
    drag(
      (event.clientX - last.clientX) / pointers.size,
      (event.clientY - last.clientY) / pointers.size,
      event.shiftKey || other !== undefined,
    );
    if (other) {
      const apart = (pointer: PointerEvent) =>
        1 + Math.hypot(pointer.clientX - other.clientX, pointer.clientY - other.clientY);
      zoomAt(
        apart(event) / apart(last),
        (event.clientX + other.clientX) / 2,
        (event.clientY + other.clientY) / 2,
      );
    }
    return true;
  });
  on('wheel', ({ deltaY, deltaMode, clientX, clientY }) => {
    const pixelsPerUnit = deltaMode === 0 ? 1 : ZOOM.pixelsPerLine;
    zoomAt(Math.exp(-ZOOM.wheelPixel * deltaY * pixelsPerUnit), clientX, clientY);
    return true;
  });
  on('keydown', ({ key, shiftKey, ctrlKey, metaKey }) => {
    const arrow = ARROWS.get(key);
    if (ctrlKey || metaKey || !(arrow ?? ['+', '=', '-', '0'].includes(key))) {
      return false;
    }
    if (arrow) {
      drag(PIXELS_PER_KEY * arrow[0], PIXELS_PER_KEY * arrow[1], shiftKey);
    } else if (key === '0') {
      cameraOf().reset();
    } else {
      cameraOf().zoom(key === '-' ? 1 / ZOOM.key : ZOOM.key);
    }
    return true;
  });
}
