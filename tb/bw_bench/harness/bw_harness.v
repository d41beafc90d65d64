// Plays a block of steps into the design and records its outputs. It knows nothing of multipliers.
//
// cocotb writes the stimulus file, sets the controls and flips `go`. The harness flips `finished` once the response
// file is written. bw_adapter packs all of the design's inputs into one bus and all of its outputs into another.
module bw_harness #(
    parameter IN_BITS  = 8,
    parameter OUT_BITS = 32,
    parameter LANES    = 1,  // copies of a combinational design, each with a vector of its own in every step
    parameter DEPTH    = 1,  // the most steps in a block
    parameter SETTLE   = 1   // time for the design's own delays to pass
);
  // Set by cocotb.
  reg        go;
  integer    worker;     // picks the files
  reg [16:0] steps;
  integer    clock_bit;  // the input that is the clock, or -1
  integer    watch_bit;  // the output that can end a step early,
  reg        watch_for;  // and the level at which it does

  // Read by cocotb.
  reg        finished = 1'b0;
  reg [16:0] step = 17'd0;  // no wider than needed: Icarus converts an index bit by bit

  reg [ LANES*IN_BITS-1:0] stimulus[0:DEPTH-1];
  reg [LANES*OUT_BITS-1:0] response[0:DEPTH-1];
  // With a clock: how many clocks each step lasts. Bit 31 lets the watched output end it sooner.
  // Afterwards: how many it took.
  reg [              31:0] clocks  [0:DEPTH-1];

  reg  [ LANES*IN_BITS-1:0] inputs;
  wire [LANES*OUT_BITS-1:0] outputs;

  genvar k;
  generate
    for (k = 0; k < LANES; k = k + 1) begin : lane
      bw_adapter adapter (
          .inputs (inputs[k*IN_BITS+:IN_BITS]),
          .outputs(outputs[k*OUT_BITS+:OUT_BITS])
      );
    end
  endgenerate

  reg [8*32-1:0] name;
  reg            ended;
  integer file, status, taken;

  always @(go) if (steps > 0) begin
    $sformat(name, "stimulus_%0d", worker);
    file   = $fopen(name, "rb");
    status = $fread(stimulus, file, 0, steps);
    if (clock_bit >= 0) status = $fread(clocks, file, 0, steps);
    $fclose(file);

    if (clock_bit < 0) begin
      step = 0;
      repeat (steps) begin  // reads fewer variables than a for loop, and each read costs Icarus dearly
        inputs = stimulus[step];
        #SETTLE response[step] = outputs;
        step = step + 1'b1;
      end
    end else begin
      // Inputs change while the clock is idle, and outputs are sampled before it moves, so nothing races an edge.
      for (step = 0; step < steps; step = step + 1'b1) begin
        inputs = stimulus[step];
        ended  = 1'b0;
        for (taken = 0; !ended; taken = taken + 1) begin
          #SETTLE response[step] = outputs;
          ended = taken + 1 >= clocks[step][30:0] || (clocks[step][31] && outputs[watch_bit] === watch_for);
          inputs[clock_bit] = !inputs[clock_bit];
          #SETTLE inputs[clock_bit] = !inputs[clock_bit];
          #SETTLE;
        end
        clocks[step] = taken;
      end
      $sformat(name, "clocks_%0d", worker);
      $writememh(name, clocks, 0, steps - 1);
    end

    $sformat(name, "response_%0d", worker);
`ifdef VERILATOR
    file = $fopen(name, "wb");
    for (step = 0; step < steps; step = step + 1'b1) $fwrite(file, "%u", response[step]);
    $fclose(file);
`else
    $writememb(name, response, 0, steps - 1);  // as text, which keeps each x and z
`endif
    finished = !finished;
  end
endmodule
