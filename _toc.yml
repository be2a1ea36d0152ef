format: jb-book
root: chapters/index
parts:
  - caption: About this book
    chapters:
      - file: chapters/preface
      - file: chapters/imprint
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
  - caption: Catchability through the year
    numbered: true
    chapters:
      - file: chapters/measuring_catchability
      - file: chapters/seasons
  - caption: Exploitation rates
    numbered: true
    chapters:
      - file: chapters/change_in_ratio
      - file: chapters/tag_returns
  - caption: Advice to managers
    numbered: true
    chapters:
      - file: chapters/logbooks
      - file: chapters/assessment
      - file: chapters/judging
      - file: chapters/together
  - caption: Appendices
    chapters:
      - file: chapters/reproduction
      - file: chapters/notation
      - file: chapters/references
  - caption: Using the book
    chapters:
      - file: chapters/your_data
      - file: chapters/teaching
      - file: chapters/layouts
      - file: chapters/api
