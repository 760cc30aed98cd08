integralfamilies:
  - name: "box"
    loop_momenta: [l]
    top_level_sectors: [15]
    propagators:
      - ["l", 0]
      - ["l+p1", 0]
      - ["l+p1+p2", "m2"]
      - ["l-p4", 0]
