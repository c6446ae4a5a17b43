<!-- The cast, the feeder and what passes between them. `picture.py` says what it is given. -->
<template>
  <div :class="['stage', { still: running === 'hours' }]">
    <div class="stage-steps" role="group" aria-label="Events of the period">
      <b v-if="now.time">Period {{ now.period }}</b><b v-else>The feeder</b>
      <template v-if="now.time">
        <button v-for="each in now.scenes" :key="each.name" :aria-pressed="String(each === scene)"
          :aria-label="'Show ' + each.name" data-tip="Draw this event of the period." @click="show(each.name)">{{ each.name }}</button>
        <button v-if="now.scenes.length > 1" class="tool" :aria-label="running === 'events' ? 'Stop the replay' : 'Replay the period'"
          data-tip="Go through these events one after the other." @click="run('events')">{{ running === "events" ? "■ Stop" : "▶ Replay" }}</button>
      </template>
    </div>
    <p class="stage-why" :aria-live="running ? 'off' : 'polite'" tabindex="0">
      <b>{{ unbroken(scene.why) }}</b> <span v-for="line in scene.more">{{ unbroken(line) }} </span>
    </p>

    <div class="stage-floor">
      <div class="stage-cast" @scroll.passive="findPorts">
        <template v-for="agent in now.cast">
          <div :key="agent.key" :class="['role', agent.key]">
            <button :class="['actor', { idle: agent.key === 'market' && !now.has_market }]" :aria-label="agent.name"
              :aria-pressed="String(chosen.agent === agent.key)" data-tip="See what it knew, weighed and chose." @click="pick({ agent: agent.key })">
              <b>{{ agent.name }}</b><small>{{ unbroken(caption(agent.key)) }}</small>
            </button>
            <div class="arrows">
              <div v-for="arrow in scene.arrows.filter((each) => each.agent === agent.key)" :key="cue + arrow.way + arrow.label"
                :class="['arrow', arrow.way, arrow.kind]" :data-at="scene.arrows.indexOf(arrow)" :data-amount="arrow.amount"
                :data-tip="arrow.way === 'out' ? `From the ${agent.name} to customers.` : `From customers to the ${agent.name}.`">
                {{ unbroken(arrow.label) }}<em v-if="isOwn(arrow)">its own: {{ amount(arrow.each[ringed], arrow.unit) }}</em>
              </div>
            </div>
          </div>
          <div v-for="each in scene.handovers.filter((one) => one.giver === agent.key)" :key="agent.key + each.label"
            :class="['handover', each.kind]">↓ {{ unbroken(each.label) }}</div>
        </template>
      </div>

      <div class="stage-feeder" ref="frame" @scroll.passive="findPorts">
        <svg ref="canvas" :width="plan.width" :height="plan.height" role="group" aria-label="The feeder. Arrow keys move between customers." @keydown="onKey">
          <g v-if="scene.marks" class="marks">
            <circle v-for="mark in marks" :cx="mark.x" :cy="mark.y" :r="mark.r" :class="mark.side" />
          </g>
          <g v-for="line in lines" :class="['line', { over: line.over }]" :data-tip="line.tip">
            <path :d="line.path" class="reach" />
            <path :d="line.path" :stroke="line.colour" :stroke-width="line.width" :stroke-dasharray="line.loop ? '6 4' : null" />
            <g v-if="line.transformer" :stroke="line.colour" stroke-width="2" :transform="`translate(${line.x} ${line.y})`">
              <circle :cx="-0.3 * em" :r="0.5 * em" fill="white" /><circle :cx="0.3 * em" :r="0.5 * em" fill="none" />
            </g>
            <path v-if="line.way" d="M-3.5-4.5 4.5 0-3.5 4.5z" :class="['way', line.way > 0 ? 'forward' : 'reverse']"
              :transform="`translate(${line.x} ${line.y}) scale(${(line.way * em) / 13} ${em / 13})`" />
          </g>
          <g v-for="(bus, at) in plan.buses" :data-tip="busTip(at)" :transform="`translate(${bus.x} ${bus.y})`">
            <path class="bus" :d="`M0 ${-0.3 * em}v${0.6 * em}`" />
            <text v-if="namesBuses" :y="-0.6 * em" class="bus-name">{{ bus.name }}</text>
          </g>
          <g :key="cue" class="spokes">
            <path v-for="spoke in spokes" :d="spoke.path" :class="spoke.classes" :stroke-width="spoke.width" :opacity="spoke.opacity" />
          </g>
          <g v-for="(home, at) in homes" :key="home.name" :class="['home', home.kind, { ringed: at === ringed }]" :transform="home.place"
            role="button" :tabindex="at === cursor ? 0 : -1" :aria-label="home.name" :data-tip="home.tip" @click="choose(at)">
            <rect class="ring" x="-12.5" y="-12" width="25" height="25" rx="4" />
            <path d="M-6 5v-7l6-6 6 6v7z" :fill="now.colours.kinds[home.kind]" />
            <path v-for="each in home.devices" :d="each.path" :class="['device', each.key, each.state]" />
            <text v-if="home.figure" y="13" :font-size="(0.85 * em * 24) / plan.size" dy="0.9em">{{ home.figure }}</text>
            <text v-if="home.is_named" y="13" :font-size="(0.85 * em * 24) / plan.size" :dy="home.figure ? '2.1em' : '0.9em'" class="bus-name">{{ home.name }}</text>
          </g>
          <g v-for="line in lines.filter((each) => each.badge)" class="badge" :data-tip="line.tip" :transform="`translate(${line.x} ${line.y - (line.transformer ? 1 : hourly ? 0.75 : 0) * em})`">
            <circle :r="0.5 * em" :class="line.badge === '+' ? 'built' : 'over'" /><text dy="0.35em">{{ line.badge }}</text>
          </g>
        </svg>
      </div>
    </div>

    <div class="stage-key">
      <span v-for="key in ownedKinds"><svg :viewBox="DEVICES[key].box"><path :d="DEVICES[key].shape" :class="['device', key, 'on']" /></svg>{{ DEVICES[key].name }}</span>
      <span v-if="hourly && ownedKinds.length">hollow: idle</span>
      <span v-for="side in sides" data-tip="The disc's area follows the amount. Point at a customer to read it."><i :class="side"></i>{{ scene.marks[side] }}</span>
      <span v-if="isRated || byVoltage" :data-tip="hourly ? 'The lines at this time.' : 'The lines at their worst in the last power flow.'">
        {{ scale.from }}<i class="ramp" :style="{ background: `linear-gradient(to right, ${scale.colours.join()})` }"></i>{{ scale.to }}
      </span>
      <span v-if="lines.some((each) => each.badge === '!')"><i class="flag over">!</i>{{ byVoltage ? "outside the limits" : `over ${percent(now.loading_limit)}` }}</span>
      <span v-if="scene.reinforced.length"><i class="flag built">+</i>reinforced</span>
      <span v-if="now.note" class="note">{{ now.note }}</span>
    </div>

    <div class="stage-clock">
      <select aria-label="Day shown" data-tip="The day that the slider runs through." :disabled="!now.day" :value="day.choice" @change="turn($event.target.value)">
        <option v-for="(number, name) in day.notable" :value="name">{{ name === "peak" ? "Peak day" : "Sunniest" }}, {{ day.dates[number].slice(4) }}</option>
        <option v-for="(date, number) in day.dates" :value="number">{{ date }}</option>
      </select>
      <button class="tool" :disabled="!now.day" :aria-label="running === 'hours' ? 'Stop the day' : 'Run through the day'"
        data-tip="Run through the hours of this day." @click="run('hours')">{{ running === "hours" ? "■" : "▶" }}</button>
      <input type="range" aria-label="Time of day" min="0" :max="day.scenes.length - 1" :value="interval" :disabled="!now.day" :class="{ resting: !hourly }"
        :aria-valuetext="clock" :data-tip="now.day ? 'Devices and lines at this time of the day.' : 'The hours are known once power has flowed.'"
        @input="showHour(+$event.target.value)" @click="showHour(+$event.target.value)" />
      <button :aria-pressed="String(hourly)" :disabled="!now.day" aria-label="Show this time" data-tip="Draw this time of the day." @click="showHour(interval)">{{ clock }}</button>
      <select v-if="hasVoltages" aria-label="Lines" data-tip="What the colour of the lines shows." v-model="colouring">
        <option value="loading">Lines by loading</option><option value="voltage">Lines by voltage</option>
      </select>
      <button class="tool" aria-label="Zoom out" data-tip="Draw the feeder smaller." :disabled="zoom <= 1" @click="zoom /= 1.5">−</button>
      <button class="tool" aria-label="Zoom in" data-tip="Draw the feeder larger." :disabled="zoom > 5" @click="zoom *= 1.5">+</button>
    </div>
  </div>
</template>

<script>
// A home is drawn in a box of 24 by 24 around the origin. `giving` and `taking` add to a shape.
const DEVICES = {
  pv: { name: "PV", box: "-1 -12 13 12", shape: "M1-8.5l2.5-2.5 7 7-2.5 2.5z", taking: "M7.5-9.5l2-2M9.5-7.5l2.5-1M5.5-11l.6-1.5" },
  battery: { name: "battery", box: "4 -1 11 11", shape: "M7.5 1h1.2v-1h2v1h1.2v8h-4.4z", taking: "M8.3 5h2.8M9.7 3.6v2.8", giving: "M8.3 5h2.8" },
  car: { name: "car", box: "-8 3 14 11", shape: "M-7 11v-2.3l2-.4 1.5-2h4.5l1.7 2 2.3.4v2.3h-1.5a1 1 0 0 1-2.4 0h-4.2a1 1 0 0 1-2.4 0z", giving: "M-3 9h3.5" },
  heat_pump: { name: "heat pump", box: "-13.5 -2 8 8", shape: "M-12 2a2.6 2.6 0 1 0 5.2 0a2.6 2.6 0 1 0-5.2 0z", taking: "M-10.7.7l2.6 2.6M-8.1.7l-2.6 2.6" },
};
const FORMATS = [0, 1, 2].map((digits) => new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }));
const NO_DAY = { choice: "peak", notable: {}, dates: [], scenes: [] };
const IDLE_KW = 0.01, MOST_SPOKES = 150, SECONDS = { events: 3.5, hours: 12 };

const mixed = (colours, share) => {
  const place = Math.min(Math.max(share, 0), 1) * (colours.length - 1), low = Math.min(Math.floor(place), colours.length - 2);
  const channel = (colour, at) => parseInt(colour.slice(at, at + 2), 16);
  return `rgb(${[1, 3, 5].map((at) => Math.round(channel(colours[low], at) * (low + 1 - place) + channel(colours[low + 1], at) * (place - low)))})`;
};

module.exports = {
  data: () => ({ DEVICES, step: "", hourly: false, hour: null, colouring: "loading", zoom: 1, running: "", room: [0, 0], em: 13, ports: {}, moved: -1 }),
  computed: {
    now() { return Object.freeze(JSON.parse(this.picture)); },
    day() { return this.now.day || NO_DAY; },
    interval() { return Math.min(this.hour ?? this.day.opens_at ?? 0, Math.max(this.day.scenes.length - 1, 0)); },
    clock() { return this.day.scenes[this.interval]?.name ?? "––:––"; },
    scene() {
      const { scenes } = this.now;
      return (this.hourly && this.day.scenes[this.interval]) || scenes.find((each) => each.name === this.step) || scenes[0];
    },
    cue() { return this.hourly ? "hours" : this.now.period + this.scene.name; },
    hasVoltages() { return "range" in this.now.buses[0]; },
    byVoltage() { return this.hasVoltages && this.colouring === "voltage"; },
    isRated() { return this.now.lines.some((line) => line.is_rated); },
    scale() {
      const [low, high] = this.now.voltage_limits;
      if (this.byVoltage) return { from: low, to: `${high} pu`, colours: this.now.colours.voltage };
      return { from: this.hourly ? "load 0" : "peak load 0", to: "120%", colours: this.now.colours.loading };
    },
    namesBuses() { return this.plan.buses.length <= 8 && this.plan.buses.every((bus) => bus.width > 0.6 * this.em * bus.name.length); },
    ringed() { return this.now.homes.findIndex((home) => home.name === this.chosen.customer); },
    cursor() { return Math.min(this.moved >= 0 ? this.moved : Math.max(this.ringed, 0), this.now.homes.length - 1); },
    ownedKinds() { return Object.keys(DEVICES).filter((key) => this.now.homes.some((home) => this.owned(home).includes(key))); },
    sides() { return ["above_zero", "below_zero"].filter((side) => this.marks.some((mark) => mark.side === side)); },

    // Each bus has a cell, with its homes below it. Homes are as large as fits, or else it scrolls.
    plan() {
      const { buses, homes } = this.now, em = this.em, counts = buses.map(() => 0);
      const turns = homes.map((home) => counts[home.bus]++);
      const crowds = [], inhabited = [];
      buses.forEach((bus, at) => {
        crowds[bus.row] = Math.max(crowds[bus.row] || 0, counts[at]);
        inhabited[bus.column] ||= counts[at] > 0;
      });
      const [roomX, roomY] = this.room.map((side) => side * this.zoom), least = 1.1 * em * this.zoom, above = (homes.length <= 12 ? 1.6 : 0.65) * em;
      const wide = inhabited.filter(Boolean).length, narrow = Math.max(Math.min(0.4 * roomX / inhabited.length, 5 * em), 2 * em);
      const margin = narrow * (inhabited.length - wide) + 0.3 * em;
      const fit = (size) => {
        const cell = Math.max((roomX - margin) / wide, size + 3, least * Math.ceil(Math.sqrt(Math.max(...crowds)) / 1.5) + 3, 2 * em);
        const across = Math.max(Math.floor((cell - 3) / size + 1e-9), 1), lines = size < 3.6 * em ? 0 : homes.length <= 12 ? 2 : 1;
        const pitch = size + lines * 1.1 * em, heights = crowds.map((crowd) => above + Math.ceil(crowd / across) * pitch);
        return { size, cell, across, lines, pitch, heights, width: margin + cell * wide, height: heights.reduce((a, b) => a + b, 1.3 * em) };
      };
      let best = fit(5.5 * em * this.zoom);
      while (best.size > least && (best.height > roomY || best.width > roomX + 1)) best = fit(best.size - 1);
      const { size, cell, across, pitch, heights } = best, slack = Math.max(roomY - best.height, 0) / (heights.length + 1);
      const tops = heights.map((_, row) => heights.slice(0, row).reduce((a, b) => a + b + slack, 1.6 * em + slack));
      const widths = inhabited.map((has) => (has ? cell : narrow)), lefts = widths.map((_, at) => widths.slice(0, at).reduce((a, b) => a + b, 0));
      const placed = buses.map(({ name, column, row }) => {
        const width = widths[column], left = lefts[column];
        // Lines fork at the bus itself, unless they would then cross homes.
        return { name, width, x: left + width / 2, y: tops[row], fork: left + width * (inhabited[column] ? 1 : 0.5) };
      });
      const spots = homes.map((home, at) => {
        const row = Math.floor(turns[at] / across), inRow = Math.min(counts[home.bus] - row * across, across), bus = placed[home.bus];
        const apart = Math.min((cell - 3) / inRow, 1.6 * size);
        return { x: bus.x + ((turns[at] % across) - (inRow - 1) / 2) * apart, y: bus.y + 0.25 * em + row * pitch + size / 2 };
      });
      return { size, buses: placed, spots, figures: best.lines > 0, named: best.lines > 1, width: Math.floor(best.width), height: Math.floor(Math.max(best.height, roomY)) };
    },

    lines() {
      const { day, interval, hourly, plan, now } = this, [low, high] = now.voltage_limits;
      return now.lines.map((line, at) => {
        const from = plan.buses[line.from], to = plan.buses[line.to], bend = from.fork, middle = ((from.y === to.y ? from.x : bend) + to.x) / 2;
        const [peak, forward, reverse] = line.peak, kw = hourly ? day.kw[interval][at] : 0;
        const loading = hourly ? day.loading[interval][at] : peak, volts = this.byVoltage && this.voltage(line.to);
        const over = this.byVoltage ? volts < low || volts > high : loading > now.loading_limit;
        const flow = hourly ? `${this.amount(Math.abs(kw), "kW")} ${kw < 0 ? "towards" : "from"} the supply`
          : `at most ${this.amount(forward, "kW")} from the supply and ${this.amount(reverse, "kW")} towards it`;
        return {
          path: line.closes_loop ? `M${from.x} ${from.y}L${to.x} ${to.y}` : `M${from.x} ${from.y}H${bend}V${to.y}H${to.x}`,
          x: line.closes_loop ? (from.x + to.x) / 2 : middle,
          y: line.closes_loop ? (from.y + to.y) / 2 : to.y,
          colour: this.byVoltage ? mixed(now.colours.voltage, (volts - low) / (high - low)) : line.is_rated ? mixed(now.colours.loading, loading / 1.2) : "#8793a0",
          width: (this.em / 13) * (this.byVoltage ? 3.5 : 2 + 3 * Math.min(loading, 1.2)),
          way: Math.abs(kw) > IDLE_KW ? Math.sign(kw) : 0,
          badge: this.scene.reinforced.includes(at) ? "+" : over ? "!" : "",
          tip: `${line.name}: ${flow}${line.is_rated ? `, ${this.percent(loading)} of its rating` : ""}.`,
          over, loop: line.closes_loop, transformer: line.transformer,
        };
      });
    },

    homes() {
      const { plan, hourly } = this, { marks } = this.scene;
      return this.now.homes.map((home, at) => {
        const devices = [], doing = [], value = marks?.each[at];
        for (const key of this.owned(home)) {
          const kw = hourly ? this.day.devices[key]?.[this.interval][at] ?? 0 : null, device = DEVICES[key];
          const isOn = kw === null || Math.abs(kw) > IDLE_KW, sign = hourly && isOn && device[kw > 0 ? "taking" : "giving"];
          devices.push({ key, path: device.shape, state: isOn ? "on" : "off" }, ...(sign ? [{ key, path: sign, state: "sign" }] : []));
          doing.push(device.name + (!hourly ? "" : !isOn ? " idle" : ` ${key === "pv" || kw < 0 ? "gives" : "takes"} ${this.amount(Math.abs(kw), "kW")}`));
        }
        const own = value ? ` It ${marks[value > 0 ? "above_zero" : "below_zero"]}: ${this.amount(Math.abs(value), marks.unit)}.` : "";
        return {
          name: home.name, is_named: plan.named && home.name !== plan.buses[home.bus].name, kind: this.kindOf(home), devices,
          place: `translate(${plan.spots[at].x} ${plan.spots[at].y}) scale(${plan.size / 24})`,
          figure: plan.figures && value ? this.amount(value, marks.unit) : "",
          tip: `${home.name}${doing.length ? `: ${doing.join(", ")}` : ""}.${own}`,
        };
      });
    },

    // One scale for the whole day. A few giants would leave no disc for the rest, so they are capped.
    fullMark() {
      const scenes = this.hourly ? this.day.scenes : [this.scene];
      const sizes = scenes.flatMap((each) => each.marks?.each ?? []).map(Math.abs).filter(Boolean).sort((a, b) => a - b);
      return sizes[Math.ceil(0.97 * (sizes.length - 1))];
    },
    marks() {
      const { size, spots } = this.plan;
      return (this.scene.marks?.each ?? []).flatMap((value, at) => (!value ? [] : {
        ...spots[at], r: 0.62 * size * Math.sqrt(Math.min(Math.abs(value) / this.fullMark, 1.3)), side: value > 0 ? "above_zero" : "below_zero",
      }));
    },

    // An arrow goes on to the chosen home, and to all if they are few or the event is about them.
    spokes() {
      const { spots, size } = this.plan;
      return this.scene.arrows.flatMap((arrow, number) => {
        const port = this.ports[number];
        if (!arrow.each || !port) return [];
        const most = Math.max(...arrow.each), takers = arrow.each.filter(Boolean).length;
        const toAll = this.ringed < 0 && (arrow.fans_out ? takers <= MOST_SPOKES : spots.length <= 6 && arrow.kind !== "word");
        return arrow.each.flatMap((value, at) => {
          if (!value || !(toAll || (at === this.ringed && this.isOwn(arrow)))) return [];
          const x = spots[at].x - 0.3 * size, y = spots[at].y + (arrow.way === "in" ? 0.12 : -0.02) * size, middle = (port.x + x) / 2;
          return {
            path: `M${port.x} ${port.y}C${middle} ${port.y} ${middle} ${y} ${x} ${y}`, classes: [arrow.way, arrow.kind],
            width: 0.8 + 1.7 * (value / most), opacity: toAll ? Math.max(Math.min(2 / Math.sqrt(takers), 0.7) - 0.06, 0.1) : 0.9,
          };
        });
      });
    },
  },

  watch: {
    // The middle of the view stays where it is.
    zoom() {
      const { frame } = this.$refs, { clientWidth: width, clientHeight: height } = frame;
      const x = (frame.scrollLeft + width / 2) / frame.scrollWidth, y = (frame.scrollTop + height / 2) / frame.scrollHeight;
      this.$nextTick(() => frame.scrollTo(x * frame.scrollWidth - width / 2, y * frame.scrollHeight - height / 2));
    },
    // Where the card lies below the stage, as on a phone, go to it.
    chosen(fresh, old) {
      if (JSON.stringify(fresh) === JSON.stringify(old) || !matchMedia("(max-width: 900px)").matches) return;
      setTimeout(() => document.querySelector(".agent-card")?.parentElement.scrollIntoView({ behavior: "smooth" }), 200);
    },
    // After one event, show it. After a whole period, stay with the event that was being watched.
    now(fresh, old) {
      if (!fresh.day) this.hourly = false;
      if (fresh.day?.number !== old.day?.number && typeof fresh.day?.choice === "string") this.hour = null;
      if (fresh.time === old.time) return;
      if (this.running === "events" || !fresh.day) this.stop();
      const isWhole = Number.isInteger(fresh.time) && fresh.time - old.time > 0.999;
      if (!isWhole) this.step = fresh.scenes.at(-1).name;
      else if (fresh.scenes[0].name === "Policy" || !this.held) this.step = fresh.scenes[0].name;
      else this.step = this.held;
      if (!isWhole) this.hourly = false;
    },
  },
  mounted() {
    if (!Number.isInteger(this.now.time)) this.step = this.now.scenes.at(-1).name;
    this.sizeWatcher = new ResizeObserver(() => requestAnimationFrame(this.measure));
    this.sizeWatcher.observe(this.$refs.frame, { box: "border-box" });
    this.measure();
  },
  updated() { this.findPorts(); },
  beforeDestroy() { this.sizeWatcher.disconnect(); this.stop(); },

  methods: {
    measure() {
      const { frame } = this.$refs;
      if (!frame) return;
      this.em = parseFloat(getComputedStyle(frame).fontSize);
      this.room = [frame.offsetWidth - 4, frame.offsetHeight - 4];
    },
    // Where each arrow meets the feeder's frame.
    findPorts() {
      const [frame, canvas] = [this.$refs.frame, this.$refs.canvas].map((each) => each.getBoundingClientRect()), ports = {};
      for (const arrow of this.$el.querySelectorAll(".arrow")) {
        const { right, bottom } = arrow.getBoundingClientRect();
        ports[arrow.dataset.at] = { x: Math.round(Math.min(right, frame.right - 4) - canvas.left), y: Math.round(Math.max(bottom - 1, frame.top) - canvas.top) };
      }
      if (JSON.stringify(ports) !== JSON.stringify(this.ports)) this.ports = ports;
    },

    show(name) { this.stop(); this.step = this.held = name; this.hourly = false; },
    showHour(at) { this.stop(); this.hour = at; this.hourly = true; },
    turn(day) {
      this.hourly = true;
      if (isNaN(day)) this.hour = null;
      this.turn_to(isNaN(day) ? day : +day);
    },
    stop() { clearInterval(this.timer); this.running = ""; },
    run(what) {
      if (this.running === what) return this.stop();
      const isDay = what === "hours", scenes = () => (isDay ? this.day : this.now).scenes;
      let at = 0;
      const advance = () => {
        if (at >= scenes().length) return this.stop();
        if (isDay) this.hour = at++;
        else this.step = scenes()[at++].name;
      };
      this.stop();
      [this.hourly, this.running] = [isDay, what];
      advance();
      this.timer = setInterval(advance, (1000 * SECONDS[what]) / (isDay ? scenes().length : 1));
    },
    choose(at) { this.moved = at; this.pick({ customer: this.now.homes[at].name }); },
    onKey(event) {
      const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
      if (!way && event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      const drawn = [...this.$refs.canvas.querySelectorAll(".home")], from = drawn.indexOf(event.target), { spots } = this.plan;
      if (from < 0) return;
      if (!way) return this.choose(from);
      const distances = spots.map(({ x, y }) => {
        const dx = x - spots[from].x, dy = y - spots[from].y, ahead = dx * way[0] + dy * way[1];
        return ahead > 1 ? ahead + 4 * Math.abs(dx * way[1] + dy * way[0]) : Infinity;
      });
      if (Math.min(...distances) < Infinity) drawn[(this.moved = distances.indexOf(Math.min(...distances)))].focus();
    },

    // Before the purchases, a home lacks what it will buy in them.
    owned(home) {
      const isEarly = !this.hourly && ["Policy", "Tariff"].includes(this.scene.name);
      return home.owns.filter((key) => !(isEarly && home.new.includes(key))).map((key) => (key === "fleet" ? "car" : key));
    },
    kindOf(home) {
      const owned = this.owned(home);
      return owned.length === home.owns.length ? home.kind : owned.includes("battery") ? "storsumer" : owned.includes("pv") ? "prosumer" : "consumer";
    },
    voltage(bus) {
      const [low, high] = this.now.buses[bus].range;
      return this.hourly ? this.day.voltage[this.interval][bus] : 1 - low >= high - 1 ? low : high;
    },
    busTip(at) {
      const { name, range } = this.now.buses[at], volts = range && (this.hourly ? [this.voltage(at)] : range);
      return `Bus ${name}${volts ? `: ${volts.map((each) => each.toFixed(3)).join(" to ")} pu` : ""}.`;
    },
    isOwn(arrow) { return Boolean(arrow.each?.[this.ringed]) && (arrow.kind !== "word" || arrow.fans_out); },
    caption(agent) { return this.scene.captions[agent] ?? (agent === "market" && !this.now.has_market ? "no market" : ""); },
    amount(value, unit) {
      const digits = Math.abs(value) >= 100 || !value ? 0 : unit === "¤" || Math.abs(value) < 1 ? 2 : 1;
      return `${FORMATS[digits].format(value)}\u00a0${unit.replace("¤", this.now.currency)}`;
    },
    percent(share) { return `${Math.round(100 * share)}%`; },
    unbroken(words) { return words.replace(/(\d) (?=[€$£]|kW)/g, "$1\u00a0"); },
  },
};
</script>
