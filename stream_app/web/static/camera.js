// Converts between the map's coordinates and the screen's pixels, and handles panning and zooming.

const MARGIN = 36;
const DRAG_PIXELS = 4;
const KEYS = { ArrowLeft: [80, 0], ArrowRight: [-80, 0], ArrowUp: [0, 80], ArrowDown: [0, -80] };

export class Camera {
  x = 0;
  y = 0;
  scale = 1;
  isFitted = true; // until the user moves it

  constructor(target, { onMove, onClick, onHover, onFit }) {
    Object.assign(this, { target, onMove, width: 1, height: 1 });
    this.orient(0, false);
    const spot = ({ clientX, clientY }) => {
      const { left, top } = target.getBoundingClientRect();
      return [clientX - left, clientY - top];
    };
    let press = null;
    target.addEventListener("pointerdown", (event) => {
      if (event.button !== 0 || !event.isPrimary) return;
      press = { at: spot(event), on: event.target, isDrag: false };
      target.setPointerCapture(event.pointerId);
    });
    target.addEventListener("pointermove", (event) => {
      const [x, y] = spot(event);
      if (!press) return onHover([x, y], event.target);
      press.isDrag ||= Math.hypot(x - press.at[0], y - press.at[1]) > DRAG_PIXELS;
      if (!press.isDrag || !event.isPrimary) return;
      this.pan(x - press.at[0], y - press.at[1]);
      press.at = [x, y];
    });
    target.addEventListener("pointerup", () => {
      if (press && !press.isDrag) onClick(press.at, press.on);
      press = null;
    });
    target.addEventListener("pointercancel", () => (press = null));
    const onWheel = (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), spot(event));
    };
    target.addEventListener("wheel", onWheel, { passive: false });
    target.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (KEYS[event.key]) this.pan(...KEYS[event.key]);
      else if (event.key === "+" || event.key === "=") this.zoom(1.5);
      else if (event.key === "-") this.zoom(1 / 1.5);
      else if (event.key === "0") onFit();
      else return;
      event.preventDefault();
    });
  }

  orient(degrees, isMirrored) {
    const angle = (degrees * Math.PI) / 180;
    Object.assign(this, { cos: Math.cos(angle), sin: Math.sin(angle), side: isMirrored ? -1 : 1 });
  }

  #turned(x, y) {
    return [this.side * x * this.cos - y * this.sin, this.side * x * this.sin + y * this.cos];
  }

  #unturned(x, y) {
    return [this.side * (x * this.cos + y * this.sin), y * this.cos - x * this.sin];
  }

  toScreen([x, y]) {
    const [across, down] = this.#turned(x - this.x, y - this.y);
    return [this.width / 2 + across * this.scale, this.height / 2 + down * this.scale];
  }

  toMap([x, y]) {
    const [across, down] = this.#unturned((x - this.width / 2) / this.scale, (y - this.height / 2) / this.scale);
    return [this.x + across, this.y + down];
  }

  sees([x, y]) {
    return x >= 0 && y >= 0 && x <= this.width && y <= this.height;
  }

  // The part of the map that is on the screen, and a little more.
  box() {
    const [xs, ys] = [[-0.1, 1.1].map((it) => it * this.width), [-0.1, 1.1].map((it) => it * this.height)];
    const [left, top, right, bottom] = bounds(xs.flatMap((x) => ys.map((y) => this.toMap([x, y]))));
    return { left, top, right, bottom };
  }

  frame(points, leastExtent = 2) {
    const [left, top, right, bottom] = bounds(points.map((point) => this.#turned(...point)));
    [this.x, this.y] = this.#unturned((left + right) / 2, (top + bottom) / 2);
    const room = (pixels, extent) => Math.max(pixels - 2 * MARGIN, MARGIN) / Math.max(extent, leastExtent);
    this.scale = Math.min(room(this.width - MARGIN, right - left), room(this.height, bottom - top));
  }

  pan(across, down) {
    [this.x, this.y] = this.toMap([this.width / 2 - across, this.height / 2 - down]);
    this.isFitted = false;
    this.onMove();
  }

  zoom(factor, around = [this.width / 2, this.height / 2]) {
    const held = this.toMap(around);
    this.scale = Math.min(Math.max(this.scale * factor, 1e-3), 5000);
    const [x, y] = this.toScreen(held);
    this.pan(around[0] - x, around[1] - y);
  }
}

function bounds(points) {
  const [xs, ys] = [points.map(([x]) => x), points.map(([, y]) => y)];
  return [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
}
