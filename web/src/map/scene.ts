import type { LayersList } from "@deck.gl/core";
import { type Picture, pictureLayers } from "./layers";

/** From the back to the front. Each makes those behind it fade. */
export interface Scene {
  all?: Picture;
  answer?: Picture;
  /** The whole of the picked trajectory. */
  picked?: Picture;
  /** Its episodes, or else its labels. */
  emphasis?: Picture;
}

/** `isBackdrop` if stops or flows are drawn over it. */
export function sceneLayers({ all, answer, picked, emphasis }: Scene, zoom: number, isBackdrop = false): LayersList {
  const opacity = answer || emphasis ? 0.24 : isBackdrop ? 0.36 : 0.74;
  return [
    pictureLayers("all", all, { opacity, width: 1.3, pickable: !answer }, zoom),
    pictureLayers("answer", answer, { opacity: emphasis ? 0.16 : 0.85, width: 2, pickable: true }, zoom),
    pictureLayers("picked", picked, { opacity: 0.9, width: 1.8 }, zoom),
    pictureLayers("emphasis", emphasis, { opacity: 1, width: 4, isCased: true }, zoom),
  ];
}
