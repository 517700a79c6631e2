image: roll-at-rest.pgm
resolution: 0.025652855710474664
origin: [0.0918581577230283, 1.7841515514262034, -1.8985638068123512]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
