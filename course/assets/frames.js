// The server sends a frame for every stop of each slider, with the other sliders where they are.

export default live((values, { frames }) =>
  frames.find(({ at }) => Object.keys(at).every((name) => at[name] === values[name])));
