// Plays a block of vectors into copies of a combinational design, and records their outputs.
//
// cocotb writes the stimulus file, sets `steps` and flips `go`. The harness flips `finished` once the response file is
// written. bw_lane_7c1e packs all of the design's inputs into one bus, and all of its outputs into another.
module bw_harness_7c1e #(
    parameter IN_BITS  = 8,
    parameter OUT_BITS = 32,
    parameter LANES    = 1,  // copies of the design, each with a vector of its own in every step
    parameter DEPTH    = 1,  // the most steps in a block
    parameter SETTLE   = 1   // time for the design's own delays to pass
);
  // Set by cocotb.
  reg        go;
  integer    worker;  // picks the files
  reg [16:0] steps;

  // Read by cocotb.
  reg        finished = 1'b0;
  reg [16:0] step = 17'd0;  // no wider than needed: Icarus converts an index bit by bit

  reg  [ LANES*IN_BITS-1:0] stimulus[0:DEPTH-1];
  reg  [LANES*OUT_BITS-1:0] response[0:DEPTH-1];
  reg  [ LANES*IN_BITS-1:0] inputs;
  wire [LANES*OUT_BITS-1:0] outputs;

  genvar k;
  generate
    for (k = 0; k < LANES; k = k + 1) begin : g_lane
      bw_lane_7c1e u_lane (.inputs(inputs[k*IN_BITS+:IN_BITS]), .outputs(outputs[k*OUT_BITS+:OUT_BITS]));
    end
  endgenerate

  reg [8*32-1:0] name;
  integer file, status;

  always @(go) if (steps > 0) begin
    $sformat(name, "stimulus_%0d", worker);
    file   = $fopen(name, "rb");
    status = $fread(stimulus, file, 0, steps);
    $fclose(file);

    step = 0;
    repeat (steps) begin  // reads fewer variables than a for loop, and each read costs Icarus dearly
      inputs = stimulus[step];
      #SETTLE response[step] = outputs;
      step = step + 1'b1;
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
