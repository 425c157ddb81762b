import type { LayersList } from "@deck.gl/core";
import { WHITE } from "../colours";
import { type Picture, pictureLayer } from "./layers";

/** From the back to the front. Each makes those behind it fade. */
export interface Scene {
  all?: Picture;
  answer?: Picture;
  /** The whole of the picked trajectory. */
  picked?: Picture;
  /** Its episodes, or else its labels. */
  emphasis?: Picture;
}

export function sceneLayers({ all, answer, picked, emphasis }: Scene): LayersList {
  return [
    pictureLayer("all", all, { opacity: answer || emphasis ? 0.24 : 0.74, width: 1.3, pickable: !answer }),
    pictureLayer("answer", answer, { opacity: emphasis ? 0.16 : 0.85, width: 2, pickable: true }),
    pictureLayer("picked", picked, { opacity: 0.9, width: 1.8 }),
    pictureLayer("casing", emphasis, { opacity: 1, width: 7, ink: WHITE }),
    pictureLayer("emphasis", emphasis, { opacity: 1, width: 4 }),
  ];
}
