format: jb-book
root: chapters/index
parts:
  - caption: What a pot catches
    numbered: true
    chapters:
      - file: chapters/primer
      - file: chapters/trap_inhibition
  - caption: Abundance from removals
    numbered: true
    chapters:
      - file: chapters/one_catchability
      - file: chapters/two_catchabilities
      - file: chapters/trust
  - caption: Appendices
    chapters:
      - file: chapters/reproduction
      - file: chapters/references
