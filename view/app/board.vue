<!-- Users' text arrives either as data, which Vue never parses, or inside SVG that is escaped. -->
<template>
  <div class="board" :style="heading.colours" @pointerdown="pickAt">
    <header>
      <time class="clock">{{ frame.clock }}</time>
      <div class="titles">
        <h1><bdi>{{ heading.name }}</bdi> <small class="run-name">{{ heading.run }}</small></h1>
        <p class="status">{{ frame.status }}</p>
      </div>
      <label>Speed
        <select v-model="step_s" class="speed">
          <option v-for="s in [5, 15, 60, 300, 900, 3600]" :key="s" :value="s">
            {{ s < 60 ? s + " s" : s / 60 + " min" }} a step
          </option>
        </select>
      </label>
    </header>
    <p v-if="frame.fault" class="fault" role="alert">{{ frame.fault }}</p>

    <section class="panel">
      <div ref="schematic" class="picture schematic">
        <svg :width="track.width" :height="track.height" role="img" aria-label="Track diagram">
          <g v-html="track.svg"></g>
          <g v-html="frame.traffic"></g>
        </svg>
      </div>
      <ul class="legend">
        <li v-for="(name, mark) in marks" :key="mark"><i :class="mark"></i>{{ name }}</li>
      </ul>
    </section>

    <div class="columns">
      <section class="panel">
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
  mounted() {
    // The pictures are laid out for their real width, so that text never shrinks.
    this.observer = new ResizeObserver(() => {
      clearTimeout(this.resizing);
      this.resizing = setTimeout(this.reportWidths, 100);
    });
    this.observer.observe(this.$refs.schematic);
  },
  beforeDestroy() {
    this.observer.disconnect();
    clearTimeout(this.resizing);
  },
  methods: {
    reportWidths() {
      const { schematic, graph } = this.$refs;
      this.resize([schematic, graph].map((picture) => Math.max(picture.clientWidth, 480)));
    },
    // Not on click: while the model plays, a shape is replaced before the button comes up.
    pickAt(event) {
      const shape = event.target.closest("[data-pick]");
      if (shape) this.picked = shape.dataset.pick;
    },
  },
};
</script>
