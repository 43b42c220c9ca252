<!-- Users' text arrives either as data, which Vue never parses, or inside SVG that is escaped. -->
<template>
  <div ref="board" class="board" :style="heading.colours" @pointerdown="pickAt">
    <header>
      <time class="clock">{{ frame.clock }}</time>
      <div class="titles">
        <h1><bdi>{{ heading.name }}</bdi> <small class="run-name">{{ heading.run }}</small></h1>
        <p class="status">{{ frame.status }}</p>
      </div>
      <div class="timeline">
        <button class="back" :disabled="frame.timeline.now_s <= frame.timeline.start_s"
                @click="step_back()">Step back</button>
        <div class="scrubber">
          <input ref="scrubber" type="range" aria-label="Time" :aria-valuetext="frame.clock"
                 :min="frame.timeline.start_s" :max="frame.timeline.end_s"
                 :step="frame.timeline.tick_s" :value="dragged_s === null ? frame.timeline.now_s : dragged_s"
                 @input="drag" @change="drop">
          <i v-for="done in frame.timeline.interventions" :title="done.text"
             :style="{ left: along(done.time_s) }"></i>
        </div>
        <select v-model="speed_s" class="speed" aria-label="Speed">
          <option v-for="[s, name] in heading.speeds" :key="s" :value="s">{{ name }}</option>
        </select>
      </div>
    </header>
    <p v-if="frame.fault" class="fault" role="alert">{{ frame.fault }}</p>

    <section class="panel">
      <div ref="schematic" class="picture schematic">
        <svg :width="track.width * track.scale" :height="track.height * track.scale"
             :viewBox="`0 0 ${track.width} ${track.height}`" role="img" aria-label="Track diagram">
          <g v-html="track.svg"></g>
          <g v-html="frame.traffic"></g>
        </svg>
      </div>
      <ul class="legend">
        <li v-if="heading.has_classes">
          <select v-model="by_class" class="colour" aria-label="Colour">
            <option :value="true">colour by class</option>
            <option :value="false">colour by direction</option>
          </select>
        </li>
        <li v-for="[name, colour] in frame.legend" class="pen">
          <i :style="{ background: colour }"></i><bdi>{{ name }}</bdi>
        </li>
        <li class="gap"></li>
        <li v-for="(name, mark) in marks" :key="mark"><i :class="mark"></i>{{ name }}</li>
      </ul>
    </section>

    <div class="columns">
      <section class="panel graph-panel">
        <h2>Train graph
          <select v-model="hours" class="window" aria-label="Time shown">
            <option :value="0">whole day</option>
            <option v-for="h in [12, 6, 2]" :key="h" :value="h">{{ h }} hours</option>
          </select>
        </h2>
        <div ref="graph" class="picture graph">
          <svg :width="grid.width" :height="grid.height" role="img" aria-label="Train graph">
            <defs>
              <pattern id="meetpass-hatch" width="5" height="5" patternUnits="userSpaceOnUse"
                       patternTransform="rotate(45)">
                <rect width="2" height="5"></rect>
              </pattern>
            </defs>
            <g v-html="grid.svg"></g>
            <g v-html="frame.runs"></g>
          </svg>
        </div>
      </section>

      <section v-if="children.length" class="panel own">
        <jupyter-widget v-for="child in children" :key="child" :widget="child"></jupyter-widget>
      </section>

      <aside>
        <section class="panel inspector">
          <h2><bdi>{{ frame.inspector.title }}</bdi>
            <select v-model="picked" class="picker" aria-label="Inspect">
              <option value="">Pick or click…</option>
              <optgroup v-for="(agents, group) in heading.agents" :key="group" :label="group">
                <option v-for="a in agents" :key="a.key" :value="a.key">{{ a.name }}</option>
              </optgroup>
            </select>
          </h2>
          <form v-if="frame.inspector.action" @submit.prevent="intervene(minutes)">
            <button type="submit">{{ frame.inspector.action }}</button>
            <label>for <input v-model.number="minutes" type="number" min="1" max="1440" required>
              minutes</label>
          </form>
          <p v-if="latest" :key="latest.text + past.length" class="notice" role="status">
            {{ latest.text }}
          </p>
          <dl class="facts">
            <template v-for="fact in frame.inspector.facts">
              <dt>{{ fact.heading }}</dt>
              <dd :data-pick="fact.key || null">{{ fact.text }}</dd>
            </template>
          </dl>
          <h3>Negotiation, latest first</h3>
          <ol class="messages">
            <li v-for="message in frame.inspector.messages" :class="message.kind">
              {{ message.text }}
            </li>
          </ol>
        </section>

        <section class="panel causes">
          <h2>Delay by cause</h2>
          <p v-if="!frame.causes.length">No train has lost time yet.</p>
          <div v-for="cause in frame.causes" :key="cause.reason" class="cause">
            <span>{{ cause.reason }}</span>
            <i :style="{ width: 100 * cause.share + '%', background: cause.colour }"></i>
            <b>{{ cause.lost }}</b>
          </div>
        </section>
      </aside>
    </div>
  </div>
</template>

<script>
module.exports = {
  data() {
    return {
      minutes: 30,
      hours: 0,
      by_class: true,
      dragged_s: null,
      marks: {
        wait: "waiting",
        kept: "track kept for a train",
        platform: "platform",
        mosque: "mosque, prayer",
        failure: "failure",
        possession: "possession",
      },
    };
  },
  computed: {
    past() {
      return this.frame.timeline.interventions.filter((done) => done.past);
    },
    latest() {
      return this.past[this.past.length - 1];
    },
  },
  watch: {
    hours(hours) {
      this.display({ hours });
    },
    by_class(by_class) {
      this.display({ by_class });
    },
    frame() {
      if (!this.dragging) this.dragged_s = null;
    },
  },
  mounted() {
    // The pictures are laid out for the room that they have, so that text keeps its size.
    this.observer = new ResizeObserver(() => {
      clearTimeout(this.resizing);
      this.resizing = setTimeout(this.reportRoom, 100);
    });
    this.observer.observe(this.$refs.board);
    this.observer.observe(this.$refs.graph);
  },
  beforeDestroy() {
    this.observer.disconnect();
    clearTimeout(this.resizing);
    clearTimeout(this.scrubbing);
  },
  methods: {
    reportRoom() {
      const { schematic, graph } = this.$refs;
      if (!schematic.clientWidth) return; // Hidden, as in a notebook's other tab.
      this.display({
        track_width: schematic.clientWidth,
        track_height: Math.floor(parseFloat(getComputedStyle(schematic).maxHeight)) || 0,
        graph_width: graph.clientWidth,
        graph_height: graph.clientHeight,
        hours: this.hours,
        by_class: this.by_class,
      });
    },
    along(time_s) {
      const { start_s, end_s } = this.frame.timeline;
      return `calc(8px + (100% - 16px) * ${(time_s - start_s) / (end_s - start_s || 1)})`;
    },
    // Going back replays the day, so the model follows only when the hand rests.
    drag(event) {
      this.dragging = true;
      this.dragged_s = Number(event.target.value);
      clearTimeout(this.scrubbing);
      this.scrubbing = setTimeout(() => this.go_to(this.dragged_s), 120);
    },
    drop(event) {
      this.dragging = false;
      clearTimeout(this.scrubbing);
      this.go_to(Number(event.target.value));
    },
    // Not on click: while the model plays, a shape is replaced before the button comes up.
    pickAt(event) {
      const shape = event.target.closest("[data-pick]");
      if (shape) this.picked = shape.dataset.pick;
    },
  },
};
</script>
